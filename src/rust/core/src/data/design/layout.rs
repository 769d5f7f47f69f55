//! Which basis column is which, and how factors are packed.
//!
//! Factors with few levels are crossed into one *group*, whose code names a
//! *cell*. Nine factors become about four groups, and a cross product then
//! updates 6 tables a row instead of 36. The cells are numbered on through all groups.

use super::{Block, METRIC};

pub struct Layout {
    /// Columns held as numbers: the ones, the outcome and the metric columns.
    pub dense: usize,
    /// All basis columns.
    pub width: usize,
    pub(super) groups: Vec<Group>,
    /// The code of each group's first cell, and last the number of all cells.
    pub(super) firsts: Vec<usize>,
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
        let mut firsts = vec![0];
        for group in &groups {
            firsts.push(firsts[firsts.len() - 1] + group.cells.len());
        }
        assert!(firsts[groups.len()] <= 1 << 16, "too many factors");
        Self {
            dense,
            width,
            groups,
            firsts,
        }
    }

    /// The cell of each row, group after group.
    pub(super) fn encode(&self, factors: &[(&[i32], usize)], rows: &[u32]) -> Vec<u16> {
        let mut cells = self.first_cells(rows.len());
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

    /// The codes of rows that have the first level of every factor.
    pub(super) fn first_cells(&self, rows: usize) -> Vec<u16> {
        let mut cells = Vec::with_capacity(self.groups.len() * rows);
        for &first in &self.firsts[..self.groups.len()] {
            cells.resize(cells.len() + rows, first as u16);
        }
        cells
    }

    pub(super) fn cell_count(&self) -> usize {
        self.firsts[self.groups.len()]
    }

    /// For each cell of each group, the basis columns that are 1 in it.
    pub(super) fn cells(&self) -> impl Iterator<Item = &Vec<usize>> {
        self.groups.iter().flat_map(|group| &group.cells)
    }

    /// Where a row's entries begin in a table of group `g`'s cells by those of all earlier groups.
    #[inline(always)]
    pub(super) fn pair_start<'a>(
        &self,
        g: usize,
        block: &'a Block,
    ) -> impl Fn(usize) -> usize + 'a {
        let (codes, first) = (block.group(g), self.firsts[g]);
        #[inline(always)]
        move |i| (usize::from(codes[i]) - first) * first
    }
}
