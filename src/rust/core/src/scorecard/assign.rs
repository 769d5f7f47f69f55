//! The bin of a number: one more than the count of breaks at or below it, unless it is special.

/// A numeric characteristic's bins, numbered from 1.
pub struct Intervals<'a> {
    pub breaks: &'a [f64],
    /// The special values, each with its bin.
    pub special: Vec<(f64, i32)>,
    /// The bin of NaN.
    pub missing: i32,
}

impl Intervals<'_> {
    /// With a handful of breaks, counting beats a search, since it has no branch to mispredict.
    #[inline]
    pub fn bin(&self, x: f64) -> i32 {
        let counted = 1 + if self.breaks.len() > 16 {
            self.breaks.partition_point(|&b| x >= b) as i32
        } else {
            self.breaks.iter().map(|&b| i32::from(x >= b)).sum::<i32>()
        };
        let ordinary = if x.is_nan() { self.missing } else { counted };
        let special = |bin, &(code, own): &(f64, i32)| if x == code { own } else { bin };
        self.special.iter().fold(ordinary, special)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_are_closed_on_the_left_and_codes_come_first() {
        let intervals = Intervals {
            breaks: &[0.0, 10.0],
            special: vec![(999.0, 4)],
            missing: 5,
        };
        let values = [f64::NEG_INFINITY, -0.0, 9.9, 10.0, 999.0, f64::NAN];
        assert_eq!(values.map(|x| intervals.bin(x)), [1, 2, 2, 3, 4, 5]);
    }
}
