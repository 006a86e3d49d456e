# Protocol: skilled reaching, judged after every trial.
# It moves the pellet out, and then raises the head magnet.
id: reach-training
version: 1
name: Skilled reaching
script: reaching.txt
session: trial      # the conditions are tested after each trial
step: 4s            # how long a simulated stimulus lasts
window: 40          # `recent` is the last 40 trials

counters:
  pellets_presented: count(PRESENT)
  pellets_consumed: count(reward)
  successful_reaches: count(SUCCESS)
  total_reaches: count(REACH)

phases:
  - id: near
    name: Near pellet
    settings: {pellet_delivery_enabled: true, pellet_y: 12}
    advance:
      all:
        - progress.pellets_consumed >= 30
        - recent.successful_reaches / recent.total_reaches >= 0.6

  - id: further
    name: Moving out
    description: Half a millimetre further for every 15 pellets.
    settings: {pellet_delivery_enabled: true, pellet_y: 12}
    actions:
      - reach_distance: {start: 0.5, increment: 0.5, end: 3, every: 15}
    fall_back: recent.trial_count == 40 and recent.pellets_consumed < 20

  - id: magnet
    name: Head magnet
    settings: {pellet_delivery_enabled: true, auto_clamp_enabled: true}
    actions:
      - magnet: {start: 10, increment: 20, end: 90, every: 20}
    fall_back: recent.trial_count == 40 and recent.pellets_consumed < 25

  - id: covered
    name: Covered pellet
    settings:
      pellet_delivery_enabled: true
      pellet_cover_enabled: true
      auto_clamp_enabled: true
    advance:
      all:
        - progress.trial_count >= 100
        - recent.successful_reaches / recent.total_reaches >= 0.9
