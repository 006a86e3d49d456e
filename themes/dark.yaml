# For a terminal with a dark background. Copy this file to make a theme of your own.
#
# A role takes `color`, `background`, `bold`, `dim`, `italic`, `underline` and `reverse`.
# A colour is "#rrggbb", one of the terminal's 16 by name, or both; the name is then used where
# there are only 16. A role that a theme leaves out is taken from here.
text: {}
faint: { color: "#8b93a1 dark-gray" }
frame: { color: "#5f6775 dark-gray" }
focus: { color: "#6cb6ff cyan", bold: true }
bar: { reverse: true }
current: { background: "#2b3340 none", bold: true }
highlight: { color: "#f2cc60 yellow", reverse: true, bold: true }
selection: { reverse: true }
changed: { color: "#f2cc60 yellow", bold: true }
taken: { color: "#7fd88f green" }
error: { color: "#ff7b72 light-red", bold: true }
warning: { color: "#f2cc60 yellow" }
breakpoint: { color: "#ff7b72 light-red" }
comment: { color: "#8b93a1 dark-gray" }
keyword: { color: "#d2a8ff light-magenta", bold: true }
parameter: { color: "#d2a8ff light-magenta" }
number: { color: "#ffb27a yellow" }
label: { color: "#6cb6ff light-blue" }
element: { color: "#7fd88f green" }
behavior: { color: "#66d9d0 cyan" }
line1: { color: "#6cb6ff cyan" }
line2: { color: "#ffb27a yellow" }
line3: { color: "#7fd88f green" }
line4: { color: "#d2a8ff light-magenta" }
line5: { color: "#ff7b72 light-red" }
line6: { color: "#66d9d0 light-blue" }
