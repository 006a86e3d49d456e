//! The two random streams: a fast one for each subject, and CPython's for `random_seed`.

use rand::{Rng, RngExt, SeedableRng};
use rand_mt::Mt;
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use sha2::{Digest, Sha512};

/// A source of random numbers, and of draws without replacement.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream {
    generator: Generator,
    bags: Vec<Bag>,
}

/// Both algorithms are fixed: users' seeds depend on them.
#[derive(Clone, Debug, PartialEq)]
enum Generator {
    Fast(Xoshiro256PlusPlus),
    /// What Learning Simulator draws from, shared by all subjects in turn.
    Python(Box<Mt>),
}

#[derive(Clone, Debug, PartialEq)]
struct Bag {
    id: u32,
    /// The first `left` have not been drawn.
    items: Vec<u32>,
    left: usize,
}

impl Stream {
    #[inline]
    fn new(generator: Generator) -> Self {
        Self { generator, bags: Vec::new() }
    }

    /// The stream of one subject, independent of every other subject's.
    pub fn for_subject(seed: u64, run: usize, subject: usize) -> Self {
        let mix =
            |state: u64, part: usize| SplitMix64::seed_from_u64(state).next_u64() ^ part as u64;
        Self::for_script(mix(mix(seed, run), subject))
    }

    /// The stream behind `rand` and `choice` in parameters and global variables.
    #[inline]
    pub fn for_script(seed: u64) -> Self {
        Self::new(Generator::Fast(Xoshiro256PlusPlus::seed_from_u64(seed)))
    }

    /// CPython's `random.seed(text)`: the text and its SHA-512, as one big-endian integer.
    pub fn python(text: &str) -> Self {
        let mut bytes = text.as_bytes().to_vec();
        bytes.extend(Sha512::digest(text.as_bytes()));
        let word = |bytes: &[u8]| bytes.iter().fold(0, |word, &byte| word << 8 | u32::from(byte));
        let key: Vec<u32> = bytes.rchunks(4).map(word).collect();
        Self::new(Generator::Python(Box::new(Mt::new_with_key(key))))
    }

    pub fn is_python(&self) -> bool {
        matches!(self.generator, Generator::Python(_))
    }

    /// A second stream, independent of this one, which is left as it is.
    pub fn split(&self) -> Self {
        Self::for_subject(self.clone().next_below(u64::MAX), 0, 0)
    }

    /// A whole number in [0, `count`) that the bag `id` has not given since it was last full.
    /// The first draw from a bag allocates it.
    pub fn draw_from_bag(&mut self, id: u32, count: usize) -> usize {
        let is_it = |bag: &Bag| bag.id == id && bag.items.len() == count;
        let index = self.bags.iter().position(is_it).unwrap_or_else(|| {
            self.bags.retain(|bag| bag.id != id);
            self.bags.push(Bag { id, items: (0..count as u32).collect(), left: 0 });
            self.bags.len() - 1
        });
        let left = if self.bags[index].left == 0 { count } else { self.bags[index].left };
        let drawn = self.next_below(left as u64) as usize;
        let bag = &mut self.bags[index];
        bag.left = left - 1;
        bag.items.swap(drawn, bag.left);
        bag.items[bag.left] as usize
    }

    /// For a stream that passes from one subject to the next.
    pub fn refill_bags(&mut self) {
        self.bags.clear();
    }

    /// A number in [0, 1).
    #[inline(always)]
    pub fn next_f64(&mut self) -> f64 {
        match &mut self.generator {
            Generator::Fast(generator) => generator.random(),
            Generator::Python(twister) => python_random(twister),
        }
    }

    /// For a choice with only one outcome: Learning Simulator still uses up a number for it.
    #[inline(always)]
    pub fn skip_draw(&mut self) {
        if let Generator::Python(twister) = &mut self.generator {
            python_random(twister);
        }
    }

    /// A whole number in [0, `count`), where `count` is at least 1.
    pub fn next_below(&mut self, count: u64) -> u64 {
        match &mut self.generator {
            // `random_range` sometimes draws twice, which would change seeded results. The bias
            // here is below count / 2^64.
            Generator::Fast(generator) => {
                ((u128::from(generator.next_u64()) * u128::from(count)) >> 64) as u64
            }
            Generator::Python(twister) => python_below(twister, count),
        }
    }
}

#[inline(never)]
fn python_random(twister: &mut Mt) -> f64 {
    let high = u64::from(twister.next_u32() >> 5);
    (high << 26 | u64::from(twister.next_u32() >> 6)) as f64 / (1u64 << 53) as f64
}

fn python_below(twister: &mut Mt, count: u64) -> u64 {
    let bits = u64::BITS - count.leading_zeros();
    loop {
        let low = u64::from(twister.next_u32());
        let drawn = match bits {
            ..=32 => low >> (32 - bits),
            _ => low | u64::from(twister.next_u32() >> (64 - bits)) << 32,
        };
        if drawn < count {
            return drawn;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_python_stream_is_cpythons() {
        // random.seed("run-3"); random(); randrange(7); randrange(2**40)
        let mut stream = Stream::python("run-3");
        assert_eq!(stream.next_f64(), 0.5239389474594086);
        assert_eq!(stream.next_below(7), 2);
        assert_eq!(stream.next_below(1 << 40), 105176768596);
    }

    #[test]
    fn the_fast_stream_keeps_its_released_numbers() {
        let mut stream = Stream::for_subject(7, 1, 2);
        assert_eq!((stream.next_f64(), stream.next_below(1000)), (0.8652169316077963, 361));
    }

    #[test]
    fn every_seed_run_and_subject_has_its_own_stream() {
        let mut first_draws = std::collections::HashSet::new();
        for n in 0..1000 {
            let mut stream = Stream::for_subject(n as u64 % 10, n / 10 % 10, n / 100);
            assert!(first_draws.insert(stream.next_f64().to_bits()));
        }
    }

    #[test]
    fn only_the_python_stream_draws_for_a_certain_choice() {
        for (mut stream, draws) in [(Stream::for_script(1), false), (Stream::python("1"), true)] {
            let before = stream.clone();
            stream.skip_draw();
            assert_eq!(stream != before, draws);
        }
    }
}
