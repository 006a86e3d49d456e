use super::*;
use crate::base::format::short_number;
use crate::testing::{compile_valid, plotted_lines};

#[test]
fn the_cursor_reads_values_and_enter_opens_the_outlier_at_that_step() {
    let at_20: Vec<_> =
        plotted_lines(&compile_valid(SCRIPT))[..8].iter().map(|(_, y)| y[20]).collect();
    let mut sorted = at_20.clone();
    sorted.sort_by(f64::total_cmp);
    let extreme = if sorted[7] - sorted[4] > sorted[4] - sorted[0] { sorted[7] } else { sorted[0] };
    let subject = at_20.iter().position(|y| *y == extreme).unwrap() + 1;

    let mut user = User::opens(SCRIPT);
    user.types("2")
        .sees("1 of 2")
        .types(&"<Right>".repeat(20))
        .sees(&format!("subject 1 at 20: {}", short_number(at_20[0])));
    user.types("o").sees(&format!("subject {subject} at 20: {}", short_number(extreme)));
    user.types("<Enter>")
        .sees(&format!("subject {subject}/8 train step 21"))
        .sees(&format!("v lever→press {extreme:.2}"));
    user.types("2<Tab>").sees("2 of 2, Second").sees("p(lever->press)");
}

#[test]
fn the_plot_follows_the_editor_and_outlasts_an_error() {
    let mut user = User::opens(SCRIPT);
    user.types("2e<C-Home><End>").sees("8 subjects").types("0").sees("80 subjects");
    user.types("x")
        .sees("out of date")
        .sees("80 subjects")
        .types("<Backspace><Backspace>")
        .sees("8 subjects")
        .does_not_see("out of date");
}

#[test]
fn an_edit_cancels_a_computation_that_would_never_end() {
    let mut user = User::opens(SCRIPT.replace("food==30", "food==10**15"));
    // These keys do not wait for the computation.
    for c in "2:replace 10**15 3".chars() {
        user.app.handle(Event::Key(KeyCode::Char(c).into()));
        user.app.work();
    }
    user.sees("computing").types("<Enter>").sees("8 subjects").does_not_see("computing");
}
