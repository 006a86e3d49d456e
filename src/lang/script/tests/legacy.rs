//! Each older script against the same in today's notation.

use crate::testing::{PREAMBLE, compile, compile_valid, diagnostics, plotted_lines};

pub const GUIDE: &str = "random_seed: 3
@VARIABLES
meals: 6
wait: 2
@VARIABLES low:1  high:3
subjects : 2
mechanism : Enquist
behaviors : push idle
stimulus_elements :
    key, lamp
    grain
start_v : (key,push):0.5 default:0
alpha_v : 0.2
alpha_w : 0.2
u : grain:5
    default:0
response_requirements: push: key, lamp
                       idle: key lamp grain
@PHASE unused stop: key=1
X key | X
@PHASE work
stop: @start_trial=meals
PAY grain | @start_trial
@start_trial k = random(low,high) | WAIT
WAIT lamp | countrow(wait):KEY | WAIT
KEY key | count_row(push)=k: PAY | 9: PAY | KEY
phase = work
@RUN first
beta: 0.5
@RUN
@figure Values
facecolor:yellow
@vplot (key,push) linecolor:red, xscale:grain
    runlabel:first
    label:v of key, first
nplot push cumulative:off
@wplot lamp
";

const GUIDE_TODAY: &str = "random_seed = 3
n_subjects = 2
mechanism = ga
behaviors = push, idle
stimulus_elements = key, lamp, grain
start_v = key->push:0.5, default:0
alpha_v = 0.2
alpha_w = 0.2
u = grain:5, default:0
response_requirements = push:[key, lamp]
@phase work stop: new_trial==6
PAY grain | new_trial
new_trial k = rand(1,3) | WAIT
WAIT lamp | count_line()==2: KEY | WAIT
KEY key | count_line(push)==k: PAY | count_line()==9: PAY | KEY
@run first work
beta = 0.5
@run work
@vplot key->push {'runlabel': 'first', 'xscale': 'grain', 'label': 'v of key, first'}
@nplot push {'cumulative': 'off'}
@wplot lamp
";

pub const BRACES: &str = "random_seed: 3
@parameters
{
  'subjects' : 2
  'start_v' : {'0': -1, ('US','left key'): 0.5},   # no default
  'mechanism' : 'GA',
  'behaviors' : ['left key', 'idle'],
  'stimulus_elements' : ['0', 'US', 'grain'],
  'alpha_v' : 0.2, 'alpha_w' : 0.2,
  'u' : {'grain': 5, 'default': 0},
  'omit_learning' : ['0']
}
@phase {'label': 'phase 1', 'end': 'grain = 5'}
WAIT '0' | 2:US | WAIT
US ('US') | 'left key'=2: PAY(0.8) | US=7: WAIT | US
PAY 'grain','US' | WAIT
@run {'label': 'a=1'}
@phase {'label': 'phase 1'}
WAIT '0' | 4:US | WAIT
@run {'label', 'a=2'}
@figure 'Values'
@vplot ('US', 'left key') {'steps': ['US', 'left key'], 'subject': 0, 'runlabel': 'a=1'} {'color': 'r'}
@pplot (('US', 'grain'), 'idle') {'phase': 'phase 1'}
@nplot 'grain' 'US' {'steps': 'idle'}
@legend ('one', 'two', 'three')
";

const BRACES_TODAY: &str = "random_seed = 3
n_subjects = 2
mechanism = ga
behaviors = left, idle
stimulus_elements = dark, us, grain
start_v = dark->*:-1, us->left:0.5, default:0
alpha_v = 0.2
alpha_w = 0.2
u = grain:5, default:0
@phase one stop: grain==5
WAIT dark | count_line()==2: US | @omit_learn, WAIT
US us | count_line(left)==2: PAY(0.8) | US==7: @omit_learn, WAIT | US
PAY grain, us | @omit_learn, WAIT
@run a one
@phase two(one) stop: grain==5
WAIT dark | count_line()==4: US | @omit_learn, WAIT
@run b two
@vplot us->left {'xscale': 'us->left', 'subject': 1, 'runlabel': 'a'}
@pplot us,grain->idle
@plot n(grain) / n(us) {'xscale': 'idle'}
";

fn values(text: &str) -> Vec<Vec<u64>> {
    plotted_lines(&compile_valid(text))
        .into_iter()
        .map(|(_, y)| y.into_iter().map(f64::to_bits).collect())
        .collect()
}

#[test]
fn the_2020_guides_notation() {
    assert_eq!(plotted_lines(&compile_valid(GUIDE)), plotted_lines(&compile_valid(GUIDE_TODAY)));
}

#[test]
fn the_brace_notation() {
    assert_eq!(values(BRACES), values(BRACES_TODAY));
    assert_eq!(compile_valid(BRACES).program.runs[0].names.spelling("left_key"), "left key");
}

#[test]
fn an_error_in_an_old_script_points_at_the_old_text() {
    assert!(
        diagnostics(&compile(&BRACES.replace("PAY 'grain'", "PAY 'gran'")))[0].contains("'gran'")
    );
    assert!(
        diagnostics(&compile(&GUIDE.replace("u : grain", "u : gran")))[0]
            .starts_with("error [gran]")
    );
    assert!(
        diagnostics(&compile(&BRACES.replace("'GA'", "GA")))[0]
            .starts_with("error ['mechanism' : GA]")
    );
}

#[test]
fn what_is_valid_today_keeps_its_meaning() {
    let today = format!(
        "{PREAMBLE}@phase p stop: lever==3\nPAY food | @new_trial\n@new_trial lever | PAY\n@run p\n@subplot 111 facecolor:blue"
    );
    let (first_line, title) = (
        |text: &str| compile_valid(text).program.runs[0].phases[0].first,
        |text: &str| compile_valid(text).program.figures[0].panels[0].title.clone(),
    );
    assert_eq!((first_line(&today), title(&today)), (0, "facecolor:blue".into()));
    let old = format!("subjects: 1\n{today}");
    assert_eq!((first_line(&old), title(&old)), (1, "".into()));
}
