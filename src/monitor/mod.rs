//! Watching Mouse-GYM rigs.
