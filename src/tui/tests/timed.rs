//! Timed phases: the clock, moments, play mode, and lines of several rows.

use std::time::Duration;

use super::*;
use crate::testing::TIMED_PREAMBLE;

const PHASE: &str = "@phase work timed stop: after(2min)
BEGIN need = 3 | LEVER
*     | lick: PAUSE
LEVER lever
      | press and after(need, press): PAY
      # A long wait ends the trial.
      | after(50s): PAUSE
PAY   food | after(500ms): LEVER
PAUSE light | after(2s): LEVER
@run work
";

fn opens_timed() -> User {
    User::opens(format!("{TIMED_PREAMBLE}{PHASE}"))
}

impl User {
    fn waits(&mut self, milliseconds: u64) -> &mut Self {
        self.app.pass_time(Duration::from_millis(milliseconds));
        self
    }
}

#[test]
fn the_clock_runs_in_play_mode_and_the_digits_are_the_responses() {
    let mut user = opens_timed();
    user.types("p").sees("step 1 0:00.000").sees("playing").sees("1 press 2 lick Space pause");
    user.waits(1000).sees("0:01.000").sees("after(need, press) in 2 s").types("1");
    user.waits(1200).types("1").sees("press: 1.2 s since the last, needs 3").sees("stays on LEVER");
    user.does_not_see("rates").waits(3000).types("1").sees("step 2 0:05.200").sees("PAY: food");
    user.waits(600).sees("step 3 0:05.800").sees("LEVER: lever");
    user.waits(200_000).sees("2:00.000").sees("finished");
}

#[test]
fn a_pause_a_prompt_a_step_and_a_breakpoint_each_stop_the_clock() {
    let mut user = opens_timed();
    user.types("p").waits(1000).types(" ").waits(5000).sees("0:01.000").sees("play paused");
    user.types(" :").waits(5000).types("break 4s<Enter>").waits(1000).sees("0:02.000");
    user.waits(9000).sees("0:04.000").sees("breakpoint 1, when time() >= 4s").waits(1000);
    user.sees("0:04.000").types(" ").waits(1000).types("1").sees("step 2 0:05.000");
    user.types("N").waits(1000).sees("step 2 0:05.000").sees("play paused");
    user.types("<Esc> ").sees("only in play mode");
}

#[test]
fn what_was_played_can_be_stepped_through_and_played_anew() {
    let mut user = opens_timed();
    user.types("p").waits(1000).types("1").waits(1000).types("2").waits(500).types("<Esc>");
    user.sees("altered").types(",,").sees("lick at 0:02.000, from you");
    user.types(",").sees("press at 0:01.000, from you").types(".").sees("step 2 0:02.000");
    user.types(",p").waits(2500).sees("step 1 0:03.500").does_not_see("lick at");
    user.types("<Esc>:unalter<Enter>").sees("0:03.500").does_not_see("altered");
}

#[test]
fn goto_takes_a_time_and_watches_follow_the_clock() {
    let mut user = opens_timed();
    user.types(":watch time()<Enter>:goto 90s<Enter>").sees("1:30.000").sees("time() 90");
    let screen = user.screen();
    user.sees("stop: after(2min) in 30 s").sees("rates: press").does_not_see(" p 0.");
    for place in ["1.5min", "1:30"] {
        user.types(&format!("NN,S:goto {place}<Enter>"));
        assert_eq!(user.screen(), screen);
    }
    user.types(":goto 1h<Enter>").sees("2:00.000").sees("the run is finished");
    user.types(":last time() >= 1min<Enter>").sees("1:00.000");
    user.types(":until time() >= 61<Enter>m").sees("1:01.000;");
    User::opens(SCRIPT).types(":goto 5s<Enter>").sees("no timed phase");
}

#[test]
fn a_breakpoint_on_a_time_is_kept_and_stops_both_ways() {
    let mut user = opens_timed();
    user.types(":break 1.5min<Enter>").relaunches().types("c").sees("1:30.000");
    user.types("c").sees("finished").types("C").sees("1:30.000").sees("breakpoint 1");
    user.types(":break 90s<Enter>")
        .sees("cleared")
        .types(":break 5s hit 2<Enter>")
        .sees("takes no");
}

#[test]
fn marks_land_on_the_rows_of_a_continued_line_and_of_the_star() {
    let mut user = opens_timed();
    user.types("n:force press<Enter>.ss").sees("▶10 * | lick");
    user.types("s").sees("▶12 | press and").sees(" 11 1 LEVER lever");
    user.types("b").sees("breakpoint 1, at LEVER in work").sees("● 11 1 LEVER");
    assert_eq!(user.screen().matches('●').count(), 1);
    user.types(":break 14<Enter>").sees("cleared");
    user.types(":break *<Enter>").does_not_see("does not use").types("c");
    user.sees("●▶10 * | lick").sees("lick is true");
}

#[test]
fn the_history_holds_a_cumulative_record_and_rasters_in_ascii_too() {
    for ascii in [false, true] {
        let theme = Theme::load("dark", ColorDepth::TrueColor, ascii).unwrap();
        let mut user = User::opens_with(format!("{TIMED_PREAMBLE}{PHASE}"), theme);
        user.types("p");
        for wait in [1000, 100, 4000, 1000, 6000] {
            user.waits(wait).types("1");
        }
        user.waits(3000).types("2").waits(4000).types("<Esc>h");
        let small = user.screen();
        let zoomed = user.types("z").screen();
        assert_eq!((small.is_ascii(), zoomed.is_ascii()), (ascii, ascii));
        insta::assert_snapshot!(format!("record_ascii_{ascii}"), format!("{small}\n{zoomed}"));
        user.types("<Up><Up><Enter>").sees("0:15.100");
    }
}

#[test]
fn while_the_clock_runs_a_visit_says_what_began_it() {
    let mut user = opens_timed();
    user.types("p").waits(1000).types("2").waits(500).sees("PAUSE: light");
    user.sees("lick at 0:01.000, from you").sees("lick is true → PAUSE").does_not_see("stays on");
}
