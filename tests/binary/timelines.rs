//! `@timeexport`, its replay, and plots of time in a sweep.

use crate::lab::Lab;

const RATIO: &str = "n_subjects = 3
mechanism = ga
behaviors = press
stimulus_elements = lever, food
alpha_v = 0.05
alpha_w = 0.05
u = food:10, default:0
@variables ratio = 3, width = 10s
@phase p timed stop: after(1min)
A lever | count_line(press) >= ratio: note('a, \"b\"'), B(0.8), A(0.2)
B food | after(500ms): A
@run p
@timeexport all.csv
@timeexport second.csv {'subject': 2}
xscale = time(width)
@nexport press n.csv
@recordplot press
@rasterplot press; food {'align': 'A'}
";

#[test]
fn an_exported_timeline_replays_to_its_own_bytes() {
    for (setting, seed) in [("", "--seed 4"), ("random_seed = 4\n", "")] {
        let lab = Lab::with(&format!("{setting}{RATIO}"));
        lab.succeeds(format!("run a.txt {seed}").trim());
        let replay = |rest| format!("replay a.txt --responses {rest} {seed}").trim().to_string();
        let second = lab.read("second.csv");
        assert!(second.starts_with("time_s,kind,name,value,phase,step,rig_time_s,subject\n"));
        assert!(second.contains(",note,"));
        for rest in ["second.csv", "second.csv --subject 2", "all.csv --subject 2"] {
            assert_eq!(lab.succeeds(&replay(rest)).out, second, "{rest}");
        }
        let first = lab.succeeds(&replay("all.csv"));
        assert!(lab.read("all.csv").starts_with(&first.out) && first.out.ends_with(",1\n"));
        assert!(first.err.contains("--subject 1, one of 3 in the table"), "{}", first.err);
        lab.fails(&replay("all.csv --subject 4"), 1, "no row is of subject 4");
    }
}

#[test]
fn a_sweep_gives_the_timelines_and_plots_that_run_gives() {
    let lab = Lab::with(RATIO);
    lab.succeeds("sweep a.txt --vary ratio=2,5 --vary width=30s --seed 4 --figures --out grid");
    lab.succeeds("run a.txt --seed 4 --set ratio=5 --set width=30s --out one");
    for name in ["all.csv", "n.csv"] {
        assert_eq!(lab.read(&format!("grid/point-2/{name}")), lab.read(&format!("one/{name}")));
    }
    assert_eq!(lab.read("grid/point-2/figure-2.svg"), lab.read("one/a-2.svg"));
    assert_ne!(lab.read("grid/point-1/all.csv"), lab.read("one/all.csv"));
    assert_eq!(lab.read("one/n.csv").lines().count(), 4);
}
