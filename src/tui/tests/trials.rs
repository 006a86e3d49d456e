use super::User;
use crate::testing::{LISTENER_PHASE, LISTENER_PREAMBLE};

const PARADIGM: &str = "go_probability = 0.5
gain = 10   # dB
loudness = level + gain
@rove exact_order
kind level
go 30
go 60
nogo 0
remind 90";

fn user() -> User {
    User::opens(format!(
        "{LISTENER_PREAMBLE}{PARADIGM}{LISTENER_PHASE}@tplot loudness\n@psyplot level"
    ))
}

#[test]
fn the_trials_view_fits_80_by_24() {
    let mut user = user();
    insta::assert_snapshot!("tables", user.types("5:goto 60<Enter>").screen());
    insta::assert_snapshot!("plots", user.types("<Tab><Tab><Tab>").screen());
}

#[test]
fn t_steps_by_trial_in_both_directions() {
    let mut user = user();
    user.types("t").sees("trial 1 step 1").sees("trial 1 GO_REMIND, level 90");
    user.types("ttn")
        .sees("trial 3 step 6")
        .types("T")
        .sees("trial 3 step 5")
        .types("T")
        .sees("trial 2 step 3");
    user.types(":until score=='CR' and trial>9<Enter>")
        .sees("comes true here")
        .sees("NOGO, level 0");
    user.types("5<Tab><Home><Enter>").sees("trial 1 step 1");
    User::opens(super::SCRIPT).types("t").sees("this run has no trials");
}

#[test]
fn changes_wait_until_they_are_applied_together_and_then_for_the_next_trial() {
    let mut user = user();
    user.types("t:change gain = 1<Enter>:change go_probability = 1<Enter>");
    user.sees("gain: 10 → 1").sees("go_probability: 0.5 → 1").sees("pending paused");
    user.types("t").sees("trial 2 step 3").sees("gain 10 = 10");
    user.types("An").sees("trial 2 step 4").sees("gain 10 = 10").does_not_see("Pending");
    user.sees("Z, by ").sees("gain: 10 → 1");
    user.types("t")
        .sees("*gain 1 = 1")
        .types("T")
        .sees("gain 10 = 10")
        .types("t")
        .sees("*gain 1 = 1");
    assert!(user.types("w").on_disk().contains("go_probability = 1\ngain = 1   # dB\n"));
}

#[test]
fn an_edit_of_a_table_is_pending_too_and_can_be_reverted() {
    let mut user = user();
    user.types(":goto 9<Enter>e<C-r>60 65<Enter><C-z><C-r>\"go 60\" \"go 65\"<Enter><Esc>");
    user.sees("trial 5 step 9").sees("table of level, row 2: go 60 → go 65");
    user.types("U").sees("reverted").does_not_see("Pending").does_not_see("[+]");
    user.types("e<C-r>poke beep<Enter><Esc>").sees("step 0").sees("restarted");
}

#[test]
fn an_edit_that_does_not_compile_is_refused_and_the_run_goes_on() {
    let mut user = user();
    user.types("tt:change gain = loudness<Enter>")
        .sees("refused: these values depend on each other")
        .does_not_see("[+]");
    user.types(":change gian = 1<Enter>").sees("did you mean `gain`?");
    user.types("e<C-r>\"+ gain\" \"+ gian\"<Enter><Esc>")
        .sees("refused, at line 10: `gian` is not defined");
    user.types("t").sees("trial 3 step 5").types("A").sees("refused");
    user.types("U").sees("reverted").sees("trial 3 step 5").does_not_see("[+]");
}

#[test]
fn a_change_that_fails_pauses_before_that_trial_and_can_be_reverted() {
    let mut user = user();
    user.types("t:change gain = 1/(5-trial)<Enter>Ac")
        .sees("trial 4 step 8")
        .sees("`gain` has no value in trial 5");
    user.types("U")
        .sees("reverted, from the next trial on")
        .sees("trial 4 step 8")
        .sees("gain 1 = 1/(5-trial)");
    user.types("t")
        .sees("trial 5 step 9")
        .sees("gain 10 = 10")
        .sees("gain: 1/(5-trial) → 10")
        .types("c")
        .sees("finished");
}

#[test]
fn a_reminder_comes_next_and_can_be_stepped_back_over() {
    let mut user = user();
    user.types("ttt5!").sees("trial 4 will be a reminder").sees("next: a reminder");
    user.types("t").sees("trial 4 GO_REMIND").types("TTtt").sees("trial 4 GO_REMIND");
    user.types(":unalter<Enter>").does_not_see("trial 4 GO_REMIND");
}

#[test]
fn a_point_of_a_trial_plot_opens_that_trial() {
    let mut user = user();
    user.types("2<Right>").sees("at 1: 100").types("<Right><Right><Enter>").sees("trial 3 step 5");
    user.types("2<Tab><Home>").sees("hit rate at 30:").types("<Right>").sees("hit rate at 60: 0.9");
}

#[test]
fn reverting_again_goes_further_back() {
    let mut user = user();
    user.types("t:change gain = 1<Enter>At:change gain = 2<Enter>At").sees("gain 2 = 2");
    user.types("Ut")
        .sees("gain 1 = 1")
        .types("Ut")
        .sees("gain 10 = 10")
        .types("U")
        .sees("no change to revert");
}

#[test]
fn before_a_change_all_that_applying_would_do_is_shown() {
    let mut user = user();
    user.types("ttt:change gain = 1<Enter>AtTTT").does_not_see("Pending");
    user.types(":change go_probability = 1<Enter>")
        .sees("go_probability: 0.5 → 1")
        .sees("gain: 10 → 1");
    user.types("A").sees("from trial 2 on, in place of the later changes");
}

#[test]
fn scores_keep_the_trials_before_and_after_a_change_apart() {
    let mut user = user();
    user.types(":goto 60<Enter>:change gain = 7<Enter>Ac<Tab><Tab>z")
        .sees("level gain n hit")
        .sees("30 10 ")
        .sees("30 7 ");
}

#[test]
fn a_new_row_is_one_change() {
    let mut user = user();
    user.types("te<C-g>13<Enter>go 45<Enter><Esc>")
        .sees("table of level, row 1: (none) → go 45")
        .does_not_see("row 2");
}
