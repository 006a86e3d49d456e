//! The most likely of a track's curves p(yes) = a + (1 - a) / (1 + exp(-k (x - m))).

use crate::lang::script::Track;

#[derive(Clone, Debug)]
pub struct TrackFit {
    /// For each m, k and a in turn. As logarithms, they do not underflow in a long session.
    log_likelihoods: Vec<f64>,
    best: [f64; 3],
    /// Each x with its answer, from which the fit is recomputed when the grids change.
    answers: Vec<(f64, bool)>,
}

impl TrackFit {
    pub fn new(track: &Track, answers: &[(f64, bool)]) -> Self {
        let mut fit = Self {
            log_likelihoods: vec![0.0; track.candidates()],
            best: track.grids.each_ref().map(|grid| grid[grid.len() / 2]),
            answers: vec![],
        };
        for &(x, yes) in answers {
            fit.observe(track, x, yes);
        }
        fit
    }

    /// a, m and k.
    pub fn best(&self) -> [f64; 3] {
        self.best
    }

    pub fn answers(&self) -> &[(f64, bool)] {
        &self.answers
    }

    pub fn observe(&mut self, track: &Track, x: f64, yes: bool) {
        self.answers.push((x, yes));
        let [rates, midpoints, slopes] = &track.grids;
        let shapes = midpoints.iter().flat_map(|m| slopes.iter().map(move |k| (*m, *k)));
        let (mut most, last_midpoint) = (f64::NEG_INFINITY, self.best[1]);
        for ((m, k), likelihoods) in shapes.zip(self.log_likelihoods.chunks_mut(rates.len())) {
            let z = k * (x - m);
            let ln_logistic = -softplus(if yes { -z } else { z });
            let logistic = ln_logistic.exp();
            for (a, likelihood) in rates.iter().zip(likelihoods) {
                *likelihood += match (yes, *a) {
                    (_, 0.0) => ln_logistic,
                    (true, a) => (a + (1.0 - a) * logistic).ln(),
                    (false, a) => (1.0 - a).ln() + ln_logistic,
                };
                // Where the answers cannot tell midpoints apart, the track stays where it was.
                let is_nearer = || (m - last_midpoint).abs() < (self.best[1] - last_midpoint).abs();
                if *likelihood > most || *likelihood == most && is_nearer() {
                    (most, self.best) = (*likelihood, [*a, m, k]);
                }
            }
        }
    }
}

/// ln(1 + e^z), without overflow.
fn softplus(z: f64) -> f64 {
    z.max(0.0) + (-z.abs()).exp().ln_1p()
}
