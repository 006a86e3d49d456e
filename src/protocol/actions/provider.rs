//! Mouse-GYM's value providers: a list that is gone through in order, or shuffled.

use crate::base::random::Stream;
use crate::lang::expr::Datum;

#[derive(Clone, Debug)]
pub struct ValueProvider {
    /// Never empty.
    pub values: Vec<Datum>,
    pub shuffles: bool,
    pub repeats: bool,
    drawn: usize,
}

impl ValueProvider {
    pub fn new(values: Vec<Datum>, shuffles: bool, repeats: bool) -> Self {
        Self { values, shuffles, repeats, drawn: 0 }
    }

    pub fn has_more(&self) -> bool {
        self.repeats || self.drawn < self.values.len()
    }

    /// When there is no more, it gives the last value again.
    pub fn draw(&mut self, stream: &mut Stream) -> Datum {
        if self.repeats {
            self.drawn %= self.values.len();
        }
        if self.has_more() {
            if self.shuffles {
                let other = self.drawn
                    + stream.next_below((self.values.len() - self.drawn) as u64) as usize;
                self.values.swap(self.drawn, other);
            }
            self.drawn += 1;
        }
        self.values[self.drawn - 1].clone()
    }

    /// As if so many values had been drawn.
    pub fn skip(&mut self, count: usize) {
        self.drawn =
            if self.repeats { count % self.values.len() } else { count.min(self.values.len()) };
    }
}
