use crate::lab::{LEVER, Lab, Ran, wait_until};

const GRID: &str = "sweep a.txt --vary alpha_v=0.1:0.3:3 --vary mechanism=sr,ql --seed 4";

#[test]
fn each_point_holds_what_run_gives_and_the_index_lists_them() {
    let lab = Lab::with(LEVER);
    lab.succeeds(&format!("{GRID} --out grid"));
    insta::assert_snapshot!(lab.read("grid/index.csv"), @"
    point,folder,alpha_v,mechanism
    1,point-1,0.1,sr
    2,point-2,0.1,ql
    3,point-3,0.2,sr
    4,point-4,0.2,ql
    5,point-5,0.3,sr
    6,point-6,0.3,ql
    ");
    lab.succeeds("run a.txt --seed 4 --set alpha_v=0.2 --set mechanism=ql");
    assert_eq!(lab.read("grid/point-4/v.csv"), lab.read("v.csv"));
    assert_ne!(lab.read("grid/point-3/v.csv"), lab.read("v.csv"));
}

#[test]
fn shards_at_once_and_a_job_array_give_the_bytes_of_the_whole() {
    let lab = Lab::with(LEVER);
    lab.succeeds(&format!("{GRID} --out whole"));

    let start = |shard| {
        lab.command(&format!("{GRID} --out shards --shard {shard}/4"))
            .stderr(std::process::Stdio::null())
            .spawn()
            .unwrap()
    };
    assert!([1, 2, 3, 4].map(start).iter_mut().all(|shard| shard.wait().unwrap().success()));
    assert!(lab.files("shards") == lab.files("whole"));

    for task in ["0", "1", "2"] {
        let array = [("ID", task), ("MIN", "0"), ("MAX", "2"), ("COUNT", "3"), ("STEP", "1")];
        let array = array.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value));
        let ran: Ran =
            lab.command(&format!("{GRID} --out array")).envs(array).output().unwrap().into();
        assert!(ran.err.contains("/3: 2 points done"), "{}", ran.err);
    }
    assert!(lab.files("array") == lab.files("whole"));
}

#[test]
fn finished_points_are_skipped() {
    let lab = Lab::with(LEVER);
    lab.succeeds(&format!("{GRID} --out grid --shard 1/3"));
    lab.write("grid/point-1/v.csv", "kept");
    assert!(lab.succeeds(&format!("{GRID} --out grid")).err.contains("4 points done, 2 skipped"));
    assert_eq!(lab.read("grid/point-1/v.csv"), "kept");
}

#[test]
fn the_folder_of_another_sweep_is_refused_untouched() {
    let lab = Lab::with(LEVER);
    lab.succeeds(&format!("{GRID} --out grid"));
    let before = lab.files("grid");
    lab.fails(&format!("{GRID} --out grid --vary pay=1,2"), 1, "another grid");
    lab.fails(&format!("{GRID}0 --out grid"), 1, "another seed");
    lab.write("a.txt", LEVER.replace("pay:4", "pay:5"));
    lab.fails(&format!("{GRID} --out grid"), 1, "another script");
    assert!(lab.files("grid") == before);

    lab.write("grid/sweep.json", r#"{"version": 2}"#);
    lab.fails(&format!("{GRID} --out grid"), 1, "a later version");
}

#[test]
fn a_point_that_fails_is_reported_and_the_others_go_on() {
    let lab = Lab::with(LEVER);
    let ran = lab.fails(
        "sweep a.txt --vary meals=5,9000,6 --max-steps 500 --out grid",
        1,
        "2 points done, 1 failed",
    );
    assert!(ran.err.contains("point-2 (meals=9000) failed"), "{}", ran.err);
    assert_eq!(
        lab.names("grid"),
        ["index.csv", "point-1/v.csv", "point-2.error.txt", "point-3/v.csv", "sweep.json"]
    );
}

#[test]
fn a_bad_vary_is_refused_before_any_work() {
    let lab = Lab::with(LEVER);
    for (options, status, message) in [
        ("--vary alpha_v", 2, "NAME="),
        ("--vary alpha_v=0:1:0", 2, "--vary"),
        ("--vary alpha_v=0.1,0.2 --shard 3/2", 2, "--shard"),
        ("--vary alfa_v=0.1,0.2", 1, "did you mean `alpha_v`?"),
        ("--vary mechanism=sr,nonsense", 1, "nonsense"),
        ("--vary pay=1,2 --vary pay=3,4", 1, "two --vary options name `pay`"),
        ("--vary pay=1,2 --set pay=3", 1, "both --vary and --set"),
        ("--vary random_seed=1,2 --seed 3", 1, "would change nothing"),
    ] {
        lab.fails(&format!("sweep a.txt {options} --out grid"), status, message);
        assert!(!lab.path("grid").exists());
    }
}

#[test]
fn a_terminal_shows_progress_and_ctrl_c_keeps_the_finished_points() {
    let lab = Lab::with(LEVER);
    let mut terminal =
        lab.terminal("sweep a.txt --vary n_subjects=1,1000000 --set meals=9000 --out grid", &[]);
    wait_until(|| lab.path("grid/point-1").exists());
    assert_eq!(terminal.sees("1/2 points").types("\x03").sees("1 point done, 1 left").ends(), 1);
    assert_eq!(lab.names("grid"), ["index.csv", "point-1/v.csv", "sweep.json"]);
}
