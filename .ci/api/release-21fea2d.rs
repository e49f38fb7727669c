//! Every public item of dfi as it was released in commit 21fea2d, with its exact signature.
//!
//! `.ci/check-api.sh` compiles this against today's dfi. It is frozen: where it no longer compiles,
//! a user's program does not either, and it is dfi that must change.
//!
//! The next release adds a file of its own beside this one, `release-<commit>.rs`, with the items
//! that are new since, and checks it against the released source: `.ci/check-api.sh FOLDER/dfi`.
//! A release that breaks the API on purpose deletes the files before it, and lists everything.
//!
//! A function is held by a pointer of its type. One with generic parameters is held inside a
//! function with the same bounds, and one that returns `impl Trait` by a function that returns it.

#![allow(dead_code, deprecated)]

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::ops::{Range, RangeInclusive};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use dfi::text::{self, Document, Entry, EntryId, Number, Value};
use dfi::{
    ArrayShape, CellBox, CoordinateFile, DataType, Dataset, Decomposition, Dialect, Division,
    Element, Endian, Error, ErrorKind, Field, FileFormat, FileInfo, FileNaming, Grid, Index,
    Layout, MinMax, Moment, Overlap, Planner, Position, Process, Ranges, Reader, Request, Result,
    Slice, SubdomainMask, Summary, Unit, Writer, limits,
};

fn main() {}

/// The traits that the compiler gives a type of its own accord, and takes away as quietly.
trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

/// Each of the types has `Debug`, the [`Auto`] traits, and those before the colon.
macro_rules! implement {
    ([$($bounds:tt)*]: $($type:ty),+) => {{
        fn check<T: Auto + Debug + $($bounds)*>() {}
        $(check::<$type>();)+
    }};
}

/// The type has these public fields, of these types.
macro_rules! fields {
    ($type:ty, $($name:ident: $field:ty),+) => {
        $(let _: fn($type) -> $field = |value| value.$name;)+
    };
}

/// An enum of the words of a DFI has these variants, which `as` turns into these numbers.
macro_rules! keywords {
    ($type:ty, $($variant:ident = $number:literal),+) => {
        implement!([Copy + Eq + Hash + Display + FromStr<Err = Error>]: $type);
        let _: &'static [$type] = <$type>::ALL;
        let _: fn($type) -> &'static str = <$type>::as_str;
        $(const _: () = assert!(<$type>::$variant as isize == $number);)+
    };
}

/// A limit may rise.
fn limits() {
    const _: () = assert!(limits::FILE_BYTES >= 512u64 << 20);
    const _: () = assert!(limits::ENTRIES >= 20_000_000usize);
    const _: () = assert!(limits::NESTING >= 64usize);
    const _: () = assert!(limits::COMPARISONS >= 4096usize);
    const _: () = assert!(limits::LIST_LENGTH >= 1usize << 21);
    const _: () = assert!(limits::RANKS >= 1usize << 21);
    const _: () = assert!(limits::SUBDOMAINS >= 1u64 << 26);
    const _: () = assert!(limits::AXIS_CELLS >= 1i64 << 24);
    const _: () = assert!(limits::GRID_CELLS >= 1u64 << 44);
    const _: () = assert!(limits::GUIDE_CELLS >= 32u32);
    const _: () = assert!(limits::COMPONENTS >= 1024usize);
}

fn errors<T>() {
    let _: fn(Result<T>) -> std::result::Result<T, Error> = |result| result;

    implement!([Clone + std::error::Error + 'static]: Error);
    let _: fn(&Error) -> ErrorKind = Error::kind;
    let _: fn(&Error) -> &str = Error::cause;
    let _: fn(&Error) -> Option<&Path> = Error::path;
    let _: fn(&Error) -> Option<Position> = Error::position;

    implement!([Copy + Eq]: ErrorKind, Position);
    let _: fn(io::ErrorKind) -> ErrorKind = ErrorKind::Io;
    let _: ErrorKind = ErrorKind::Syntax;
    let _: ErrorKind = ErrorKind::Limit;
    let _: ErrorKind = ErrorKind::Invalid;
    let _: ErrorKind = ErrorKind::Mismatch;
    let _: ErrorKind = ErrorKind::Unsupported;
    fields!(Position, line: usize, column: usize);
}

fn documents<P: AsRef<Path>, Keep: FnMut(Entry<'_>) -> bool>() {
    let _: fn(Vec<u8>) -> String = text::decode;
    let _: fn(P) -> Result<String> = text::read_to_string;

    implement!([Copy + Eq + Hash]: EntryId);
    implement!([Clone + Default]: Document);
    let _: fn(P) -> Result<Document> = Document::read;
    let _: fn(&[u8]) -> Result<Document> = Document::parse;
    let _: fn(&Document) -> Option<&Path> = Document::path;
    let _: fn(&Document) -> Entry<'_> = Document::root;
    let _: fn(&Document) -> String = Document::to_text;
    let _: fn(&mut Document, EntryId, &str, &Value) -> Result<()> = Document::set;
    let _: fn(&mut Document, EntryId, &Value) -> Result<()> = Document::replace;
    let _: fn(&mut Document, EntryId, &str) -> Result<EntryId> = Document::open;
    let _: fn(&mut Document, EntryId, Keep) -> Result<()> = Document::retain;
}

fn entries<'a, Text: Display, Keyword: FromStr<Err = Error>, Meaning: Copy>() {
    implement!([Copy]: Entry<'a>);
    let _: fn(Entry<'static>) -> Entry<'a> = |entry| entry;
    let _: fn(&Entry<'a>) -> EntryId = Entry::id;
    let _: fn(&Entry<'a>) -> &'a str = Entry::label;
    let _: fn(&Entry<'a>, &str) -> bool = Entry::is_named;
    let _: fn(&Entry<'a>) -> bool = Entry::is_array;
    let _: fn(&Entry<'a>) -> bool = Entry::is_node;
    let _: fn(&Entry<'a>, &str) -> Option<Entry<'a>> = Entry::get;
    let _: fn(&Entry<'a>, &str) -> Result<Entry<'a>> = Entry::require;
    let _: fn(&Entry<'a>) -> Option<Position> = Entry::position;
    let _: fn(&Entry<'a>, Text) -> Error = Entry::error;
    let _: fn(&Entry<'a>, &Error) -> Error = Entry::blame;
    let _: fn(&Entry<'a>) -> Option<Value> = Entry::value;
    let _: fn(&Entry<'a>) -> Result<&'a str> = Entry::string;
    let _: fn(&Entry<'a>) -> Result<Keyword> = Entry::keyword::<Keyword>;
    let _: fn(&Entry<'a>, &[(&str, Meaning)]) -> Result<Meaning> = Entry::one_of::<Meaning>;
    let _: fn(&Entry<'a>) -> Result<f64> = Entry::number;
    let _: fn(&Entry<'a>, RangeInclusive<i64>) -> Result<i64> = Entry::integer;
    let _: fn(&Entry<'a>) -> Result<[i64; 3]> = Entry::integers;
    let _: fn(&Entry<'a>) -> Result<[f64; 3]> = Entry::numbers;

    fn children<'a>(node: &Entry<'a>) -> impl Iterator<Item = Entry<'a>> + Auto + use<'a> {
        Entry::children(node)
    }
    fn all<'a, 'n>(
        node: &Entry<'a>,
        name: &'n str,
    ) -> impl Iterator<Item = Entry<'a>> + Auto + use<'a, 'n> {
        Entry::all(node, name)
    }
}

fn values<Item: Into<Value>, const N: usize>() {
    implement!([Clone + Eq + Display + From<i64> + From<f64>]: Number, Value);
    let _: fn(&Number) -> f64 = Number::to_f64;
    let _: fn(&Number) -> Option<i64> = Number::to_i64;

    implement!([for<'a> From<&'a str>]: Value);
    let _: fn([Item; N]) -> Value = Value::from;
    let _: Value = Value::Undefined;
    let _: fn(Number) -> Value = Value::Number;
    let _: fn(String) -> Value = Value::String;
    let _: fn(Vec<Value>) -> Value = Value::Vector;
    let _: fn(Vec<Number>) -> Value = Value::Range;
    let _: fn(Vec<Number>) -> Value = Value::List;
    let _: fn(&Value) -> Result<Vec<f64>> = Value::to_numbers;
}

fn boxes() {
    implement!([Copy + Eq + Hash + Display]: CellBox);
    let _: fn([i64; 3], [i64; 3]) -> Result<CellBox> = CellBox::new;
    let _: fn(&CellBox) -> [i64; 3] = CellBox::head;
    let _: fn(&CellBox) -> [i64; 3] = CellBox::tail;
    let _: fn(&CellBox) -> [usize; 3] = CellBox::size;
    let _: fn(&CellBox) -> u64 = CellBox::cells;
    let _: fn(&CellBox, CellBox) -> Option<CellBox> = CellBox::intersection;
    let _: fn(&CellBox, CellBox) -> bool = CellBox::contains;
    let _: fn(&CellBox, u32) -> CellBox = CellBox::widened;
    let _: fn(&CellBox, [i64; 3]) -> Option<u64> = CellBox::offset_of;

    fn iter(cells: &CellBox) -> impl Iterator<Item = [i64; 3]> + Auto + use<> {
        CellBox::iter(cells)
    }
    fn chunks(cells: &CellBox, most: u64) -> impl Iterator<Item = CellBox> + Auto + use<> {
        CellBox::chunks(cells, most)
    }
}

fn divisions<P: AsRef<Path>>() {
    let _: fn(usize, usize, usize) -> Range<usize> = dfi::share;

    implement!([Copy + Eq + Hash + Display]: Grid, Division);
    let _: fn([i64; 3]) -> Result<Grid> = Grid::new;
    let _: fn(Entry<'_>) -> Result<Grid> = Grid::from_entry;
    let _: fn(&Grid) -> [i64; 3] = Grid::size;
    let _: fn(&Grid) -> CellBox = Grid::whole;
    let _: fn(&Grid) -> Result<Grid> = Grid::doubled;
    let _: fn([i64; 3]) -> Result<Division> = Division::new;
    let _: fn(Entry<'_>) -> Result<Division> = Division::from_entry;
    let _: fn(Grid, usize) -> Result<Division> = Division::automatic;
    let _: fn(&Division) -> [i64; 3] = Division::parts;
    let _: fn(&Division) -> u64 = Division::subdomains;

    implement!([Clone + Eq]: SubdomainMask);
    let _: fn(Division, Vec<bool>) -> Result<SubdomainMask> = SubdomainMask::new;
    let _: fn(P) -> Result<SubdomainMask> = SubdomainMask::read;
    let _: fn(&[u8]) -> Result<SubdomainMask> = SubdomainMask::parse;
    let _: fn(&SubdomainMask) -> Division = SubdomainMask::division;

    implement!([Clone]: Decomposition);
    let _: fn(Grid, Division) -> Result<Decomposition> = Decomposition::regular;
    let _: fn(Grid, &SubdomainMask) -> Result<Decomposition> = Decomposition::masked;
    let _: fn(Grid, Division, Vec<CellBox>) -> Result<Decomposition> = Decomposition::explicit;
    let _: fn(Entry<'_>, Grid, Division) -> Result<Option<Decomposition>> = Decomposition::listed;
    let _: fn(&Decomposition) -> Grid = Decomposition::grid;
    let _: fn(&Decomposition) -> Division = Decomposition::division;
    let _: fn(&Decomposition) -> &[CellBox] = Decomposition::boxes;
    let _: fn(&Decomposition) -> usize = Decomposition::ranks;
    let _: fn(&Decomposition, usize) -> Result<CellBox> = Decomposition::box_of;
}

fn planner<'a>() {
    implement!([Copy + Eq]: Overlap);
    fields!(Overlap, rank: usize, cells: CellBox);

    implement!([Copy]: Planner<'a>);
    let _: fn(Planner<'static>) -> Planner<'a> = |planner| planner;
    let _: fn(&'a Decomposition, Grid) -> Result<Planner<'a>> = Planner::new;
    let _: fn(&'a Decomposition) -> Planner<'a> = Planner::same_grid;
    let _: fn(&Planner<'a>) -> Grid = Planner::grid;
    let _: fn(&Planner<'a>) -> bool = Planner::is_refined;
    let _: fn(&Planner<'a>, CellBox) -> Vec<Overlap> = Planner::overlaps;
    let _: fn(&Planner<'a>, CellBox) -> u64 = Planner::hole_cells;
}

/// These three enums can never get another variant.
fn exhaustive_enums(data_type: DataType, shape: ArrayShape, endian: Endian) {
    keywords!(
        DataType,
        Int8 = 0,
        Int16 = 1,
        Int32 = 2,
        Int64 = 3,
        UInt8 = 4,
        UInt16 = 5,
        UInt32 = 6,
        UInt64 = 7,
        Float32 = 8,
        Float64 = 9
    );
    match data_type {
        DataType::Int8 | DataType::Int16 | DataType::Int32 | DataType::Int64 => {}
        DataType::UInt8 | DataType::UInt16 | DataType::UInt32 | DataType::UInt64 => {}
        DataType::Float32 | DataType::Float64 => {}
    }
    let _: fn(DataType) -> usize = DataType::bytes;
    let _: fn(DataType) -> bool = DataType::is_float;

    keywords!(ArrayShape, Nijk = 0, Ijkn = 1);
    match shape {
        ArrayShape::Nijk | ArrayShape::Ijkn => {}
    }

    keywords!(Endian, Little = 0, Big = 1);
    match endian {
        Endian::Little | Endian::Big => {}
    }
    let _: Endian = Endian::NATIVE;
    let _: fn(Endian, &mut [u8], DataType) = Endian::convert;
}

fn elements<T: Element>() {
    implement!([Element]: i8, i16, i32, i64, u8, u16, u32, u64, f32, f64);
    fn supertraits<T: bytemuck::Pod + PartialOrd + Debug + Send + Sync>() {}
    supertraits::<T>();
    let _: DataType = T::DATA_TYPE;
    let _: T = T::LEAST;
    let _: T = T::GREATEST;
    let _: fn(T) -> f64 = T::to_f64;

    implement!([Copy + PartialEq]: MinMax);
    fields!(MinMax, min: f64, max: f64);
    let _: fn(f64, f64) -> MinMax = |min, max| MinMax { min, max };

    implement!([Clone + PartialEq]: Ranges);
    let _: fn(usize) -> Ranges = Ranges::new;
    let _: fn(&mut Ranges, &[T]) = Ranges::include::<T>;
    let _: fn(&mut Ranges, &Ranges) = Ranges::merge;
    let _: fn(&Ranges) -> Option<MinMax> = Ranges::vector;

    fn components(ranges: &Ranges) -> impl Iterator<Item = MinMax> + Auto {
        Ranges::components(ranges)
    }
}

fn parts_of_an_index() {
    keywords!(Dialect, Cio = 0, Cdm = 1);
    keywords!(
        FileFormat,
        Sph = 0,
        Bov = 1,
        Plot3d = 2,
        NetCdf4 = 3,
        Fub = 4
    );
    keywords!(FileNaming, StepRank = 0, RankStep = 1, Rank = 2, Custom = 3);

    implement!([Clone + Eq]: FileInfo);
    fields!(FileInfo, dialect: Dialect, uniform: bool, directory: String, step_folders: bool);
    fields!(FileInfo, prefix: String, format: FileFormat, naming: FileNaming, rank_prefix: String);
    fields!(FileInfo, guide_cells: u32, data_type: DataType, endian: Endian, shape: ArrayShape);
    fields!(FileInfo, components: usize, variables: Vec<String>);
    let _: fn(Dialect, &str, FileFormat, DataType, &[&str]) -> FileInfo = FileInfo::new;
    let _: fn(&FileInfo, Option<u64>, Option<usize>) -> String = FileInfo::file_stem;

    implement!([Copy + PartialEq]: Moment);
    fields!(Moment, step: u64, time: f64, averaged: Option<(u64, f64)>);
    let _: fn(u64, f64) -> Moment = Moment::new;
    let _: fn(Moment, u64, f64) -> Moment = Moment::averaged_over;

    implement!([Clone + PartialEq]: Slice, Unit);
    fields!(Slice, moment: Moment, vector_range: Option<MinMax>, ranges: Vec<MinMax>);
    fields!(Unit, name: String, unit: String, reference: f64, difference: Option<f64>);
    let _: fn(&str, &str, f64) -> Unit = Unit::new;
    let _: fn(Unit, f64) -> Unit = Unit::with_difference;
}

fn index<P: AsRef<Path>, Keep: FnMut(u64) -> bool>() {
    implement!([Clone]: Index);
    let _: fn(&FileInfo, &str) -> Result<Index> = Index::new;
    let _: fn(P) -> Result<Index> = Index::read;
    let _: fn(Document) -> Result<Index> = Index::from_document;
    let _: fn(&Index) -> &Document = Index::document;
    let _: fn(&Index) -> &FileInfo = Index::info;
    let _: fn(&Index) -> &str = Index::process_file;
    let _: fn(&Index) -> &[Unit] = Index::units;
    let _: for<'a> fn(&'a Index, &str) -> Option<&'a Unit> = Index::unit;
    let _: fn(&Index, u64) -> Option<&Slice> = Index::slice;
    let _: fn(&Index) -> String = Index::to_text;
    let _: fn(&Index, u64, usize, usize) -> String = Index::field_name;
    let _: fn(&Index, u64, usize, usize) -> Option<String> = Index::fub_coordinates_name;
    let _: fn(&mut Index, &FileInfo) -> Result<()> = Index::set_info;
    let _: fn(&mut Index, &str) -> Result<()> = Index::set_process_file;
    let _: fn(&mut Index, &Unit) -> Result<()> = Index::set_unit;
    let _: fn(&mut Index, Keep) -> Result<()> = Index::retain_steps;
    let _: fn(&mut Index, Moment, &Ranges) -> Result<()> = Index::add_slice;
    let _: fn(&mut Index, &BTreeMap<u64, Ranges>) -> Result<()> = Index::set_ranges;

    fn slices(index: &Index) -> impl DoubleEndedIterator<Item = &Slice> + ExactSizeIterator + Auto {
        Index::slices(index)
    }
    fn steps(index: &Index) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Auto {
        Index::steps(index)
    }
}

fn process<P: AsRef<Path>>() {
    implement!([Clone]: Process);
    let _: fn(Dialect, &Decomposition, [f64; 3], [f64; 3]) -> Result<Process> = Process::new;
    let _: fn(P) -> Result<Process> = Process::read;
    let _: fn(Document) -> Result<Process> = Process::from_document;
    let _: fn(&Process) -> &Decomposition = Process::decomposition;
    let _: fn(&Process) -> [f64; 3] = Process::origin;
    let _: fn(&Process) -> [f64; 3] = Process::region;
    let _: fn(&Process) -> [f64; 3] = Process::pitch;
    let _: fn(&Process) -> Option<&CoordinateFile> = Process::coordinate_file;
    let _: fn(&Process) -> &str = Process::text;
    let _: fn(&Process, &Decomposition) -> Result<Process> = Process::redivided;
    let _: fn(&Process, &str) -> Result<Process> = Process::with_coordinate_file;

    implement!([Clone + Eq]: CoordinateFile);
    let _: fn(&CoordinateFile) -> &str = CoordinateFile::name;
    let _: fn(&CoordinateFile, &[Vec<f64>; 3]) -> Vec<u8> = CoordinateFile::encode;
}

fn dataset<P: AsRef<Path>, Owned: Into<PathBuf>, T: Element>() {
    implement!([Clone]: Dataset);
    let _: fn(P) -> Result<Dataset> = Dataset::open;
    let _: fn(Owned, Index, Process) -> Dataset = Dataset::new;
    let _: fn(&Path, &Index) -> Result<PathBuf> = Dataset::find_process;
    let _: fn(&Dataset) -> &Path = Dataset::path;
    let _: fn(&Dataset) -> &Index = Dataset::index;
    let _: fn(&Dataset) -> &Process = Dataset::process;
    let _: fn(&Dataset) -> &Path = Dataset::directory;
    let _: fn(&Dataset, u64, usize) -> String = Dataset::field_name;
    let _: fn(&Dataset, u64, usize) -> PathBuf = Dataset::field_path;
    let _: fn(&Dataset, u64, usize) -> Result<Layout> = Dataset::layout;
    let _: fn(&Dataset, &Path, u64, usize) -> Result<Moment> = Dataset::check_field;
    let _: fn(&Dataset) -> Option<PathBuf> = Dataset::coordinate_path;
    let _: fn(&Dataset) -> Result<[Vec<f64>; 3]> = Dataset::node_coordinates;
    let _: fn(&Dataset, Request) -> Result<Field<T>> = Dataset::read::<T>;
    let _: fn(&Dataset, Request, &mut [T]) -> Result<Summary> = Dataset::read_into::<T>;
}

fn reader<'a, Any, Copied: Copy>() {
    implement!([Copy + Eq]: Request);
    fields!(Request, step: u64, cells: CellBox, guide_cells: u32, refined: bool);
    fields!(Request, shape: Option<ArrayShape>);
    let _: fn(u64, CellBox) -> Request = Request::new;
    let _: fn(Request, u32) -> Request = Request::guide_cells;
    let _: fn(Request, bool) -> Request = Request::refined;
    let _: fn(Request, ArrayShape) -> Request = Request::shape;
    let _: fn(&Request) -> CellBox = Request::stored;

    implement!([Copy + PartialEq]: Summary);
    fields!(Summary, moment: Moment, unfilled_cells: u64);

    implement!([Clone + PartialEq]: Field<f32>, Field<String>);
    fields!(Field<Any>, values: Vec<Any>, cells: CellBox, components: usize, shape: ArrayShape);
    fields!(Field<Any>, summary: Summary);
    let _: fn(&Field<Copied>, [i64; 3], usize) -> Option<Copied> = Field::get;

    implement!([Sized]: Reader<'a>);
    let _: fn(Reader<'static>) -> Reader<'a> = |reader| reader;
    let _: fn(&'a Dataset, Request) -> Result<Reader<'a>> = Reader::new;
    let _: fn(&mut Reader<'a>) -> Result<Moment> = Reader::moment;
    let _: fn(&mut Reader<'a>, CellBox, Range<usize>, &mut [u8]) -> Result<u64> = Reader::fill;
}

fn writer<Owned: Into<PathBuf>, T: Element>() {
    implement!([Copy + Eq]: Layout);
    let _: fn(&FileInfo, CellBox, bool) -> Result<Layout> = Layout::new;
    let _: fn(&Layout) -> CellBox = Layout::stored;
    let _: fn(&Layout) -> u64 = Layout::bytes;
    let _: fn(&Layout, &Process, Moment) -> Result<Vec<u8>> = Layout::header;
    let _: fn(&Layout, Moment) -> Result<Vec<u8>> = Layout::trailer;

    implement!([Clone]: Writer);
    let _: fn(Owned, Index, Process) -> Writer = Writer::new;
    let _: fn(&Writer, usize, Moment, &[T]) -> Result<Ranges> = Writer::write_field::<T>;
    let _: fn(&mut Writer, Moment, &Ranges) -> Result<()> = Writer::write_dfis;
}
