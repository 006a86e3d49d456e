use super::*;

/// The text after typing `keys` in the editor, from the top of `text`.
fn edited(text: &str, keys: &str) -> String {
    User::opens(text).types("<Esc>e<C-Home>").types(keys).types("<C-o>").on_disk()
}

#[test]
fn a_broken_script_opens_in_the_editor_at_its_first_error() {
    let mut user = User::opens(SCRIPT.replace("PAY food", "PAY fod"));
    user.sees("editing").sees("line 11, column 5").sees("did you mean `food`?");
    assert_eq!(user.marked(Modifier::UNDERLINED), "fod");
    user.types("<Esc>n")
        .sees("has errors")
        .types("e<Right>o")
        .does_not_see("Problems")
        .types("<Esc>n")
        .sees("step 1");
}

#[test]
fn leaving_the_editor_restarts_on_the_edited_text() {
    let mut user = User::opens(SCRIPT);
    user.types("nne<Esc>").sees("step 2").does_not_see("[+]");
    user.types(":replace food==30 food==2<Enter><Esc>")
        .sees("a.txt[+]")
        .sees("step 0")
        .types("f")
        .sees("food 2 of 2");
    user.types("w").does_not_see("[+]");
    assert!(user.on_disk().contains("food==2\n"));
}

#[test]
fn warnings_are_underlined_as_they_are_typed() {
    let mut user = User::opens(SCRIPT);
    assert_eq!(
        user.types(":label ONLY<Enter><End><Enter>LOST food | ONLY").marked(Modifier::UNDERLINED),
        "LOST"
    );
    user.sees("W 14").types("<C-Home><C-p>").sees("line 14, column 1");
}

#[test]
fn undo_takes_back_a_word_or_a_whole_command() {
    assert_eq!(edited("x", "one two<C-z>"), "onex");
    assert_eq!(edited("x", "one two<C-z><C-z><C-y>"), "onex");
    assert_eq!(edited("a a\na", "<C-r>a b<Enter><C-z>"), "a a\na");
    assert_eq!(edited("", &format!("{}{}", "a<Enter>".repeat(40), "<C-z>".repeat(80))), "");
}

#[test]
fn tab_completes_names_and_keywords() {
    assert_eq!(edited("\nlever lever_two", "lev<Tab>"), "lever\nlever lever_two");
    assert_eq!(edited("\nlever lever_two", "lev<Tab><Tab>"), "lever_two\nlever lever_two");
    assert_eq!(
        edited("", "stim<Tab> @vp<Tab> count_l<Tab>"),
        "stimulus_elements @vplot count_line"
    );
}

#[test]
fn tab_completes_the_words_and_units_of_timed_phases() {
    assert_eq!(
        edited("", "tim<Tab><Tab> sen<Tab> aft<Tab> fle<Tab> 5mi<Tab> 250m<Tab>"),
        "timed sense_of_time after fleshler_hoffman 5min 250ms"
    );
}

#[test]
fn a_continued_line_is_aligned_below_the_first_bar() {
    let text = "@phase p timed\n A lever|press: note('a|b'), REWARD\n|after(5s): A\n *|lick: A\n REWARD food";
    assert_eq!(
        edited(text, "<Down><C-t>"),
        "@phase p timed\n A      lever | press: note('a|b'), REWARD\n              | after(5s): A\n *            | lick: A\n REWARD food"
    );
}

#[test]
fn find_replace_and_jump() {
    assert_eq!(edited("a Lever\nlever", "<C-f>lever<Enter>1<Right><C-n>2"), "a 1Lever\n2lever");
    assert_eq!(edited("n n2 in n\nn", "<C-r>n k<Enter>"), "k n2 in k\nk");
    assert_eq!(edited("a b\na b", "<S-Down><C-r>'a b' c<Enter>"), "c\na b");
    User::opens(SCRIPT)
        .types("e<End><C-g><Enter>")
        .sees("line 9, column 1")
        .types("<End><C-g>6<Enter>")
        .sees("line 6,")
        .does_not_see("[+]")
        .types("<C-g>test<Enter>")
        .sees("line 13");
}

#[test]
fn a_phases_columns_can_be_aligned() {
    let aligned = "@phase p\nA      lever, tone | press: REWARD | A\n# why\nREWARD 食物        | A  # back\nH                  | A\n@phase q\nB x | B";
    assert_eq!(
        edited(
            "@phase p\nA lever, tone|press: REWARD|A\n# why\nREWARD   食物 |A # back\nH | A\n@phase q\nB x | B",
            "<Down><C-t>"
        ),
        aligned
    );
}

#[test]
fn lines_can_be_commented_cut_and_pasted() {
    assert_eq!(edited("a\n\nb\nc", "<S-Down><S-Down><S-Down><C-k>"), "# a\n\n# b\nc");
    assert_eq!(edited("  # a\nb", "<C-k>"), "  a\nb");
    assert_eq!(edited("a\nb\nc", "<C-x><Down><C-v>"), "b\na\nc");
    assert_eq!(edited("råtta", "<S-Right><S-Right><C-c><End><C-v>"), "råttarå");
}

#[test]
fn a_paste_is_text_and_never_commands() {
    let mut user = User::opens(SCRIPT);
    user.sends(Event::Paste("nnq".into())).sees("step 0");
    user.types("e<C-Home>").sends(Event::Paste("# a\tb\r\n# c\r".into())).types("<C-o>");
    assert!(user.on_disk().starts_with("# a\tb\n# c\nn_subjects") && !user.has_quit);
}

#[test]
fn escape_and_a_key_that_arrive_together_are_both_obeyed() {
    User::opens(SCRIPT).types("e<A-n>").sees("step 1").sees("paused");
}

#[test]
fn a_breakpoint_follows_its_line_through_edits_and_launches() {
    let mut user = User::opens(SCRIPT);
    user.types(":break PAY<Enter>e<C-Home><Enter><Enter>").sees("● 13 PAY");
    user.types("<C-g>PAY<Enter><C-x>").does_not_see("●").types("<Up><C-v>").sees("● 12 PAY");
    user.types("<Up><Right><Right><Right>DAY<C-r>PAY PAYDAY<Enter>").sees("● 12 PAYDAY");
    user.types("<Esc>wq").relaunches().types("c").sees("●▶12 1 PAYDAY");
}

#[test]
fn an_arrow_is_completed_with_the_behaviors() {
    let mut user = User::opens(SCRIPT);
    user.types("e<C-End>@wplot lever-><Tab>")
        .sees("@wplot lever->press")
        .types("<Tab>")
        .sees("@wplot lever->rest");
}

#[test]
fn an_empty_file_opens_in_the_editor() {
    User::opens("").sees("editing").types("# next").sees("1 # next");
}
