# Protocol: timed, from the magazine to a ratio of 10.
# `phasestep protocol simulate` forecasts it for a cohort.
id: lever-shaping
version: 1
name: Lever shaping
script: lever-shaping.txt
session: run        # the conditions are tested after each day's run

counters:
  pellets_presented: count(pellet)
  pellets_consumed: count(eating)
  taken_quickly: count(QUICK)
  presses: n(lever->press)

phases:
  - id: magazine
    name: Magazine training
    description: Free pellets, until most are taken within 5 s.
    script_phase: free_food
    advance:
      all:
        - session.pellets_consumed >= 20
        - session.taken_quickly / session.pellets_presented >= 0.8

  - id: continuous
    name: Every press pays
    description: Until it earns 60 pellets in under half an hour.
    script_phase: work
    advance:
      all:
        - session.pellets_consumed >= 60
        - session.time_in_training < 30min
    fall_back:
      in_a_row: 3
      of: session.pellets_consumed < 5

  - id: ratio
    name: Growing ratio
    description: Two more presses for a pellet, each time that 50 have been earned.
    script_phase: work
    actions:
      - ramp: {path: variables.ratio, start: 2, increment: 2, end: 10, every: 50}
    fall_back:
      in_a_row: 2
      of: session.pellets_consumed < 20
