# For a terminal with a light background.
faint: { color: "#636c76 dark-gray" }
frame: { color: "#8c959f dark-gray" }
focus: { color: "#0550ae blue", bold: true }
current: { background: "#e6ecf3 none", bold: true }
highlight: { color: "#8a5a00 magenta", reverse: true, bold: true }
changed: { color: "#8a5a00 magenta", bold: true }
taken: { color: "#116329 green" }
error: { color: "#cf222e red", bold: true }
warning: { color: "#8a5a00 magenta" }
breakpoint: { color: "#cf222e red" }
comment: { color: "#636c76 dark-gray" }
keyword: { color: "#7a3ecf magenta", bold: true }
parameter: { color: "#7a3ecf magenta" }
number: { color: "#a04100 red" }
label: { color: "#0550ae blue" }
element: { color: "#116329 green" }
behavior: { color: "#05696e blue" }
line1: { color: "#0550ae blue" }
line2: { color: "#a04100 red" }
line3: { color: "#116329 green" }
line4: { color: "#7a3ecf magenta" }
line5: { color: "#cf222e red" }
line6: { color: "#05696e blue" }
