//! Limits on input, far above real use. `docs/formats.md` lists them.

/// The size of a file, and of a table's text.
pub const BYTES: usize = 2 << 30;
/// The size of a workbook's parts once unpacked.
pub const UNPACKED_BYTES: u64 = 1 << 30;
/// The length of one line of a table.
pub const LINE_BYTES: usize = 16 << 20;
pub const ROWS: usize = 50_000_000;
pub const COLUMNS: usize = 200_000;
pub const CELLS: usize = 400_000_000;
/// The depth of brackets in RON.
pub const NESTING: usize = 64;
/// The cells that the merged cells of a sheet cover.
pub const MERGED_CELLS: usize = 10_000_000;
