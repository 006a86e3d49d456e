# For a dark background, from Okabe and Ito's palette. Nothing rests on red against green.
faint: { color: "#9a9a9a dark-gray" }
frame: { color: "#707070 dark-gray" }
focus: { color: "#56b4e9 light-cyan", bold: true }
current: { background: "#2b3340 none", bold: true }
highlight: { color: "#f0e442 light-yellow", reverse: true, bold: true }
changed: { color: "#f0e442 light-yellow", bold: true }
taken: { color: "#56b4e9 light-cyan" }
error: { color: "#e69f00 yellow", bold: true }
warning: { color: "#f0e442 light-yellow" }
breakpoint: { color: "#e69f00 yellow" }
comment: { color: "#9a9a9a dark-gray" }
keyword: { color: "#cc79a7 light-magenta", bold: true }
parameter: { color: "#cc79a7 light-magenta" }
number: { color: "#e69f00 yellow" }
label: { color: "#56b4e9 light-cyan" }
element: { color: "#f0e442 light-yellow" }
behavior: { color: "#ffffff white" }
line1: { color: "#56b4e9 light-cyan" }
line2: { color: "#e69f00 yellow" }
line3: { color: "#009e73 light-blue" }
line4: { color: "#cc79a7 light-magenta" }
line5: { color: "#f0e442 light-yellow" }
line6: { color: "#ffffff white" }
