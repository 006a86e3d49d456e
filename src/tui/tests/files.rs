use super::*;

const EDIT: &str = "e<C-Home># new<Enter><Esc>";

fn marks_file(user: &User) -> PathBuf {
    std::fs::read_dir(user.folder.path().join("state")).unwrap().next().unwrap().unwrap().path()
}

#[test]
fn quitting_asks_about_unsaved_text() {
    let mut user = User::opens(SCRIPT);
    assert!(!user.types(EDIT).types("q").sees("unsaved changes").types("qx<Esc>").has_quit);
    assert!(user.types("qs").has_quit && user.on_disk().starts_with("# new\nn_subjects"));
    assert!(
        user.relaunches().types(EDIT).types("<C-c>d").has_quit
            && user.on_disk().starts_with("# new\nn_subjects")
    );
    user.relaunches().does_not_see("Unsaved");
}

#[test]
fn unsaved_text_is_offered_after_a_kill_until_it_is_taken_or_discarded() {
    let mut user = User::opens(SCRIPT);
    user.types("e<C-Home># half a thou")
        .relaunches()
        .sees("Unsaved changes to a.txt")
        .types("<Esc>q");
    user.relaunches().types("r").sees("[+]").relaunches().types("rw");
    assert!(user.on_disk().starts_with("# half a thoun_subjects"));
    user.relaunches()
        .does_not_see("Unsaved")
        .types(EDIT)
        .relaunches()
        .types("d")
        .relaunches()
        .does_not_see("Unsaved");
}

#[test]
fn saving_keeps_the_encoding_and_the_line_ends() {
    let utf16 = |text: &str| {
        format!("\u{feff}{}", text.replace('\n', "\r\n"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let mut user = User::opens(utf16(SCRIPT));
    assert_eq!(
        std::fs::read(user.types(EDIT).types("w").path()).unwrap(),
        utf16(&format!("# new\n{SCRIPT}"))
    );

    let mut user = User::opens(b"# r\xe5tta");
    assert_eq!(std::fs::read(user.types("e<End> ö<C-o>").path()).unwrap(), b"# r\xe5tta \xf6");
    assert_eq!(user.types(" α<C-o>").sees("has no `α`").types("u").on_disk(), "# råtta ö α");
}

#[test]
fn a_change_on_disk_is_followed_but_never_costs_edits() {
    let mut user = User::opens(SCRIPT);
    std::fs::write(user.path(), SCRIPT.replace("food==30", "food==7")).unwrap();
    user.app.poll_disk();
    user.sees("was reloaded").sees("food 0 of 7").types(EDIT);

    std::fs::write(user.path(), SCRIPT).unwrap();
    user.app.poll_disk();
    user.sees("changed on disk")
        .sees("food 0 of 7")
        .types("w")
        .sees("o overwrite it r reload it")
        .types("<Esc>");
    assert_eq!(user.on_disk(), SCRIPT);
    user.types("wr").sees("food 0 of 30").types("e<C-z><C-o>");
    assert!(user.on_disk().starts_with("# new"));
}

#[test]
fn saving_elsewhere_asks_before_it_replaces_a_file() {
    let mut user = User::opens(SCRIPT);
    let other = user.folder.path().join("b.txt");
    std::fs::write(&other, "mine").unwrap();
    user.types(&format!(":w {}<Enter>", other.display()))
        .sees("exists")
        .types("o")
        .sees("b.txt both");
    assert_eq!(std::fs::read_to_string(other).unwrap(), SCRIPT);
}

#[test]
fn marks_from_a_later_version_are_left_alone() {
    let mut user = User::opens(SCRIPT);
    user.types(":break PAY<Enter>");
    let marks = marks_file(&user);
    std::fs::write(&marks, "{\"version\": 2}").unwrap();
    user.relaunches().sees("breakpoints will not be kept").types(":break WAIT<Enter>").sees("● 9");
    assert_eq!(std::fs::read_to_string(marks).unwrap(), "{\"version\": 2}");
}

#[test]
fn marks_of_version_1_open() {
    let mut user = User::opens(SCRIPT);
    user.types(":break PAY<Enter>");
    let marks = marks_file(&user);
    std::fs::write(marks, include_str!("../../../tests/fixtures/marks-v1.json")).unwrap();
    user.relaunches().sees("+v food→rest").sees("n+1 -").types("B");
    user.sees("1 at PAY in train if n>1 hit 2+").sees("2 on a change of n").sees("3 when food==3");
}
