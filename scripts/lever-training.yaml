# Protocol: from free food to a cued lever, a session a day.
# `phasestep protocol simulate` forecasts it for a cohort.
id: lever-training
version: 1
name: Lever training
script: shaping.txt
session: run        # the conditions are tested after each whole run

counters:
  pellets_consumed: count(reward)
  presses: count(press)
  cued_trials: count(LIT)
  dark_trials: count(DARK)
  errors: count(WRONG)

user:
  best_day: 0

phases:
  - id: magazine
    name: Magazine
    description: Food comes free in half of the trials, and for every press.
    script_phase: magazine
    advance:
      number: {path: progress.pellets_consumed, is: ">=", value: 50}

  - id: ratio
    name: Rising ratio
    description: One more press for a pellet, each time that 40 have been earned.
    script_phase: work
    actions:
      - ramp: {path: variables.ratio, start: 1, increment: 1, end: 4, every: 40}
      - set:
          user.best_day: max(user.best_day, session.pellets_consumed)
    fall_back:
      in_a_row: 3
      of: session.pellets_consumed < 10

  - id: cued
    name: Cued lever
    description: Only a press in the light pays.
    script_phase: cued
    advance:
      in_a_row: 2
      of:
        all:
          - session.pellets_consumed / session.cued_trials >= 0.8
          - session.errors / session.dark_trials <= 0.35
