# Bright colours on black, whatever the terminal's own background is.
text: { color: "#ffffff white", background: "#000000 black" }
faint: { color: "#d0d0d0 gray" }
frame: { color: "#ffffff white" }
focus: { color: "#00ffff light-cyan", bold: true }
current: { background: "#000000 black", bold: true }
highlight: { color: "#ffff00 light-yellow", reverse: true, bold: true }
changed: { color: "#ffff00 light-yellow", bold: true }
taken: { color: "#00ff00 light-green" }
error: { color: "#ff8080 light-red", bold: true }
warning: { color: "#ffff00 light-yellow" }
breakpoint: { color: "#ff8080 light-red" }
comment: { color: "#d0d0d0 gray" }
keyword: { color: "#ffa0ff light-magenta", bold: true }
parameter: { color: "#ffa0ff light-magenta" }
number: { color: "#ffff00 light-yellow" }
label: { color: "#00ffff light-cyan" }
element: { color: "#00ff00 light-green" }
behavior: { color: "#ffffff white" }
line1: { color: "#00ffff light-cyan" }
line2: { color: "#ffff00 light-yellow" }
line3: { color: "#00ff00 light-green" }
line4: { color: "#ffa0ff light-magenta" }
line5: { color: "#ff8080 light-red" }
line6: { color: "#ffffff white" }
