//! Which basis column is which, and how factors are packed.
//!
//! Factors with few levels are crossed into one *group*, whose code names a
//! *cell*. Nine factors become about four groups, and a cross product then
//! updates 6 tables a row instead of 36.

use super::METRIC;

pub struct Layout {
    /// Columns held as numbers: the ones, the outcome and the metric columns.
    pub dense: usize,
    /// All basis columns.
    pub width: usize,
    pub(super) groups: Vec<Group>,
}

pub(super) struct Group {
    /// The factors, each with the stride of its code.
    members: Vec<(usize, usize)>,
    /// For each cell, the basis columns that are 1 in it.
    pub cells: Vec<Vec<usize>>,
    /// All basis columns of the group.
    pub columns: Vec<usize>,
    /// `cells` again, as positions in `columns`.
    pub slots: Vec<Vec<usize>>,
}

/// Each of `cells` with each level, whose entries count up from `first`.
fn crossed(cells: &[Vec<usize>], levels: usize, first: usize) -> Vec<Vec<usize>> {
    let with_level = |level: usize| {
        let own = (level > 0).then(|| first + level - 1);
        (cells.iter()).map(move |cell| cell.iter().copied().chain(own).collect())
    };
    (0..levels).flat_map(with_level).collect()
}

impl Group {
    fn empty() -> Self {
        Self {
            members: Vec::new(),
            cells: vec![Vec::new()],
            columns: Vec::new(),
            slots: vec![Vec::new()],
        }
    }

    fn cross(&mut self, factor: usize, levels: usize, first_column: usize) {
        self.members.push((factor, self.cells.len()));
        self.cells = crossed(&self.cells, levels, first_column);
        self.slots = crossed(&self.slots, levels, self.columns.len());
        self.columns.extend(first_column..first_column + levels - 1);
    }
}

impl Layout {
    /// For `metric` columns and factors with these `levels`, in passes over
    /// about `rows` rows.
    pub fn new(metric: usize, levels: &[usize], rows: usize) -> Self {
        let dense = METRIC + metric;
        // Tables of two groups must stay small beside the rows that fill them.
        let most_cells = (rows / 3).isqrt().min(64);
        let mut order: Vec<usize> = (0..levels.len()).collect();
        order.sort_by_key(|&factor| std::cmp::Reverse(levels[factor]));
        let columns_before = |factor: usize| levels[..factor].iter().sum::<usize>() - factor;
        let mut groups: Vec<Group> = Vec::new();
        for factor in order {
            let fits = |group: &Group| group.cells.len() * levels[factor] <= most_cells;
            let group = groups.iter().position(fits).unwrap_or_else(|| {
                groups.push(Group::empty());
                groups.len() - 1
            });
            groups[group].cross(factor, levels[factor], dense + columns_before(factor));
        }
        let width = dense + columns_before(levels.len());
        Self {
            dense,
            width,
            groups,
        }
    }

    /// The cell of each row, group after group.
    pub(super) fn encode(&self, factors: &[(&[i32], usize)], rows: &[u32]) -> Vec<u16> {
        let mut cells = vec![0; self.groups.len() * rows.len()];
        for (group, cells) in self.groups.iter().zip(cells.chunks_mut(rows.len())) {
            for &(factor, stride) in &group.members {
                let codes = factors[factor].0;
                for (cell, &row) in cells.iter_mut().zip(rows) {
                    *cell += (codes[row as usize] - 1) as u16 * stride as u16;
                }
            }
        }
        cells
    }

    /// Every pair of different groups, in the order of their tables.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.groups.len()).flat_map(|g| (0..g).map(move |h| (g, h)))
    }
}
