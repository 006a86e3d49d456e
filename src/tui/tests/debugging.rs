use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};

use super::*;

#[test]
fn the_panes_fit_80_by_24() {
    insta::assert_snapshot!(User::opens(SCRIPT).types(":goto 40<Enter>").screen());
}

#[test]
fn with_no_file_enter_opens_an_example() {
    let mut user = User::starts_without_a_file();
    user.sees("find-the-bug.txt")
        .types("<Down><Enter>n")
        .sees("conditioning.txt run1 subject 1/1 acquisition step 1");
    assert!(user.types("q").has_quit);
}

#[test]
fn every_example_is_listed_at_80_by_24() {
    let mut user = User::starts_without_a_file();
    for example in crate::lang::examples::EXAMPLES {
        user.sees(example.name);
    }
    user.types("<Right>").does_not_see("▶ lever.txt").types("<Left>").sees("▶ lever.txt");
}

#[test]
fn keys_move_by_stimulus_phase_and_run_in_both_directions() {
    let mut user = User::opens(SCRIPT);
    user.sees("step 0").types("nnn").sees("step 3").types("N").sees("step 2");
    user.types("f")
        .sees("stop food==30: 30==30 is true")
        .sees("phase test")
        .types("n")
        .sees("▶13 1 ONLY");
    user.types("c").sees("finished").sees("lever 5 of 5").types("F").sees("food 30 of 30");
    user.types("C").sees("step 0").types("cr").sees("step 0").sees("paused");
}

#[test]
fn s_highlights_the_action_or_condition() {
    let mut user = User::opens(SCRIPT);
    assert_eq!(user.types("ss").marked(Modifier::REVERSED), "n=0");
    assert_eq!(user.types(":force press<Enter>nss").marked(Modifier::REVERSED), "n=n+1");
    assert_eq!(
        user.sees("▶ n = 0+1 = 1").sees("*n 1").types("S").marked(Modifier::REVERSED),
        "press"
    );
}

#[test]
fn a_step_looks_the_same_however_it_was_reached() {
    let direct = User::opens(SCRIPT).types(":goto 25<Enter>").screen();
    for keys in [
        "n".repeat(25),
        "c:goto 27<Enter>NN".into(),
        ":goto 25<Enter>mC'<Esc>".into(),
        "g25<Enter>sSnN".into(),
    ] {
        assert_eq!(User::opens(SCRIPT).types(&keys).screen(), direct, "{keys}");
    }
}

#[test]
fn continue_never_blocks_and_any_key_pauses() {
    let mut user = User::opens(SCRIPT.replace("food==30", "food==10**15"));
    user.app.handle(Event::Key(KeyCode::Char('c').into()));
    assert_eq!(user.app.work(), Activity::Running);
    user.app.update(std::time::Duration::MAX);
    user.sees("running").does_not_see("step 0").types("x").sees("paused");
}

#[test]
fn breakpoints_take_conditions_and_hit_counts_and_work_backwards() {
    let mut user = User::opens(SCRIPT);
    user.types("<Down><Down><Down>b")
        .sees("● 11")
        .types("cc")
        .sees("●▶11 2 PAY")
        .types("C")
        .sees("●▶11 1 PAY");
    user.types("b:break PAY if count(food)>3 hit 2<Enter>c")
        .sees("◆▶11 5 PAY")
        .sees("breakpoint 1, at PAY in train if count(food)>3 hit 2");
    user.types(":delete 1<Enter>:break-when v(lever->press)>2<Enter>c").sees("breakpoint 1, when");
    user.types(":delete all<Enter>:break-change n<Enter>C")
        .sees("on a change of n")
        .types("B")
        .sees("1 on a change of n");
    user.types("<Esc>:break WAIT if nn>1<Enter>").sees("`nn` is not defined; did you mean `n`?");
}

#[test]
fn watches_and_where_a_value_was_last_set() {
    let mut user = User::opens(SCRIPT);
    user.types(":watch n*100<Enter>:until food==3<Enter>").sees("n*100 200").sees("food 3 of 30");
    assert_eq!(
        user.types(":last n<Enter>").sees("`n` is set here").marked(Modifier::REVERSED),
        "n=n+1"
    );
    user.types(":unwatch all<Enter>").does_not_see("n*100");
}

#[test]
fn the_top_line_says_when_the_run_is_altered() {
    let mut user = User::opens(SCRIPT);
    user.types("p")
        .sees("1 press 2 rest")
        .types("2211")
        .sees("step 5")
        .sees("altered playing")
        .sees("▶11 1 PAY");
    user.types("<Esc>:set v(lever->rest) = -7<Enter>")
        .sees("-7.00")
        .types(":set n = 9<Enter>")
        .sees("n 9");
    user.types(":unalter<Enter>").sees("step 5").does_not_see("altered");
    user.types(":force fly<Enter>")
        .sees("those are: `press` and `rest`")
        .types(":respond rest<Enter>")
        .sees("forced");
    user.types("r").does_not_see("altered");
}

#[test]
fn runs_and_subjects_can_be_chosen() {
    for text in [SCRIPT.to_string(), format!("random_seed = 4\n{SCRIPT}")] {
        let steps = crate::testing::plotted_lines(&crate::testing::compile_valid(&text))[5].1.len();
        let mut user = User::opens(text);
        user.types(":subject 6<Enter>c").sees(&format!("subject 6/8 test step {steps} "));
        user.types(":subject 9<Enter>")
            .sees("there is no subject 9")
            .types("R")
            .sees("short subject 1/8")
            .types("[")
            .sees("subject 8/8");
    }
}

#[test]
fn lines_never_reached_are_dimmed() {
    let mut user = User::opens_with(SCRIPT, Theme::load("dark", ColorDepth::None, false).unwrap());
    assert!(user.types("n").marked(Modifier::DIM).contains("PAY food"));
    assert!(!user.types("f").marked(Modifier::DIM).contains("PAY food"));
}

#[test]
fn the_history_leads_to_a_past_step() {
    User::opens(SCRIPT)
        .types("g12<Enter>h")
        .sees("[History]")
        .sees("11 ")
        .types("<Up><Up><Enter>")
        .sees("step 10");
}

#[test]
fn a_hundred_elements_can_be_filtered_sorted_and_pinned() {
    let names: Vec<_> = (0..100).map(|number| format!("e{number}")).collect();
    let lines: String =
        (0..100).map(|number| format!("L{number} e{number} | L{}\n", (number + 1) % 100)).collect();
    let text = format!(
        "mechanism = sr\nbehaviors = r\nstimulus_elements = {}\nalpha_v = 0.5\nu = e78:8, default:0\n@phase p stop: L0==3\n{lines}@run p",
        names.join(",")
    );
    let mut user = User::opens(text);
    user.types(":goto 79<Enter>").sees("by recent").sees("*v e77→r").sees("*e78 1");
    user.types("/e9<Enter>")
        .does_not_see("v e90")
        .types("/<Enter>c:sort size<Enter>")
        .sees("by size")
        .sees("v e77→r 6.00 +2.00");
    user.types("/e42<Enter>")
        .does_not_see("v e77")
        .types("<Enter>/9<Enter>")
        .sees("+v e42→r")
        .sees("v e19→r");
    user.types("z").sees("v e91→r").does_not_see("Counters").relaunches().sees("+v e42→r");
}

#[test]
fn an_error_during_the_run_stops_on_its_line() {
    let mut user = User::opens(SCRIPT.replace("n>=2: PAY", "n/(2-n)>9: PAY"));
    user.types("c").sees("error: division by zero").sees("▶10").sees("n 2");
    assert_eq!(user.marked(Modifier::REVERSED), "n/(2-n)");
}

#[test]
fn the_command_line_completes_recalls_and_suggests() {
    let mut user = User::opens(SCRIPT);
    user.types(":got<Tab> 7<Enter>").sees("step 7").types("r:<Up><Enter>").sees("step 7");
    user.types(":gotu 3<Enter>")
        .sees("did you mean `goto`?")
        .types(":goto<Enter>")
        .sees("write it as `:goto STEP|TIME|BOOKMARK`");
    user.types("?").sees(":continue-back").types("<Esc>").sees("Counters");
}

#[test]
fn a_click_in_the_gutter_sets_a_breakpoint() {
    let mut user = User::opens(SCRIPT);
    let row = user.screen().lines().position(|line| line.contains("PAY food")).unwrap() as u16;
    let click = MouseEvent {
        kind: MouseEventKind::Down(MouseButton::Left),
        column: 1,
        row,
        modifiers: KeyModifiers::NONE,
    };
    user.sends(Event::Mouse(click)).sees("breakpoint 1, at PAY");
}

#[test]
fn the_script_pane_follows_the_run_into_an_included_file() {
    let (head, phases) = SCRIPT.split_at(SCRIPT.find("@phase").unwrap());
    let mut user = User::opens(format!("{head}@include b.txt"));
    std::fs::write(user.folder.path().join("b.txt"), phases).unwrap();
    user.relaunches().types(":break PAY<Enter>c").sees("●▶ 5 1 PAY");
}
