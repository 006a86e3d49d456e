# Rig file: an Arduino with StandardFirmata, for fixed-ratio.txt.
# A dispenser needs a cut-off in hardware: the board has no watchdog.
connect: firmata:/dev/ttyACM0
always: [house]                   # on for the whole session
outputs:
  house: {pin: 10}                # the house light
  lever: {pin: 12}                # a light, on while the lever is offered
  pellet: {pin: 11, pulse: 40ms}  # the dispenser; a pulse is never given twice
inputs:
  press: {pin: 7, pull_up: true}  # a switch to ground
  # release: {pin: 7, edge: off}  # if the script has such a behavior
