//! Links to rigs.
