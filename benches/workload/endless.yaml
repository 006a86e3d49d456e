# Ramps, a window and frequent fall-backs on the bundled task. No animal completes it.
id: endless
session: trial
window: 20
user: {best: 0}
phases:
  - id: near
    settings: {pellet_delivery_enabled: true, pellet_y: 12}
    advance: progress.trial_count >= 20 and recent.successful_reaches / recent.total_reaches >= 0.6
  - id: further
    settings: {pellet_delivery_enabled: true, pellet_y: 12}
    actions:
      - reach_distance: {start: 0.5, increment: 0.5, end: 3, every: 10}
      - magnet: {start: 10, increment: 20, end: 90, every: 10}
  - id: perfect
    settings: {pellet_delivery_enabled: true, pellet_cover_enabled: true}
    actions:
      - set:
          user.best: max(user.best, recent.pellets_consumed)
    fall_back: recent.trial_count == 20 and recent.pellets_consumed < 14
    advance:
      in_a_row: 1000
      of: session.pellets_consumed > 0
