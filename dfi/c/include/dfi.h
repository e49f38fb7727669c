// dfi: reads and writes the distributed field files of CIOlib and CDMlib, without MPI.
//
// A function that returns `int` gives DFI_OK or the kind of fault, and dfi_message() tells the
// rest. A null pointer or a short array is a fault. Triples are in the order i, j, k; cells count
// from 1, and ranks from 0.
//
// This file is generated from the library's source.

#ifndef DFI_H
#define DFI_H

#include <stddef.h>
#include <stdint.h>

// The length of the array that dfi_write fills and dfi_write_dfis takes.
#define DFI_MAXIMA(components) (2 * (components) + 4)

// The types of values, with CIOlib's numbers.
#define DFI_INT8 1

#define DFI_INT16 2

#define DFI_INT32 3

#define DFI_INT64 4

#define DFI_UINT8 5

#define DFI_UINT16 6

#define DFI_UINT32 7

#define DFI_UINT64 8

#define DFI_FLOAT32 9

#define DFI_FLOAT64 10

// The components of a cell lie together: `[k][j][i][n]` in C.
#define DFI_NIJK 1

// One whole component follows another: `[n][k][j][i]` in C.
#define DFI_IJKN 2

// Files for one or three components of floats.
#define DFI_SPH 0

// Files for any field.
#define DFI_BOV 1

// Replace no file.
#define DFI_NEW 0

// Keep the steps of an index that is there. It must have the same cells, ranks and kind of values.
#define DFI_APPEND 1

// Start the index afresh, as CIOlib does.
#define DFI_REPLACE 2

// All went well.
#define DFI_OK 0

// A null pointer, a short array, an unknown constant, or a layout that does not fit the field.
#define DFI_BAD_ARGUMENT 1

// There is no such file, step, unit or entry.
#define DFI_NOT_FOUND 2

// A file would have been replaced.
#define DFI_EXISTS 3

// The system could not open, read or write a file.
#define DFI_IO_ERROR 4

// A file is damaged or disagrees with its DFI, or the arguments describe no run.
#define DFI_INVALID 5

// A fault of dfi itself.
#define DFI_INTERNAL 6

// An index with its proc DFI. It keeps no file open, and threads may share it.
typedef struct dfi_field dfi_field;

// A field that is being written. It keeps no file open.
typedef struct dfi_writer dfi_writer;

// All cells of a run, and how they are divided.
typedef struct dfi_grid {
    // The number of cells along each axis.
    int cells[3];
    // The number of parts along each axis.
    int division[3];
    // The corner of the first cell.
    double origin[3];
    // The length of each side.
    double region[3];
} dfi_grid;

// What a field's files hold.
typedef struct dfi_info {
    struct dfi_grid grid;
    // Zero if the cells differ in size.
    int is_uniform;
    // The number of ranks. It is less than the division has if the grid has holes.
    int ranks;
    // The number of steps.
    int steps;
    int guide_cells;
    int data_type;
    int components;
    int shape;
} dfi_info;

// A step and its time.
typedef struct dfi_moment {
    int64_t step;
    double time;
    // Not zero for an average, which covers the steps and the time that follow.
    int is_average;
    int64_t averaged_steps;
    double averaged_time;
} dfi_moment;

// The cells from `head` to `tail`, both included.
typedef struct dfi_box {
    int head[3];
    int tail[3];
} dfi_box;

// The least and the greatest of some values.
typedef struct dfi_range {
    double min;
    double max;
} dfi_range;

// The scales that make a quantity non-dimensional.
typedef struct dfi_scale {
    double reference;
    // Not zero if there is a scale of differences, as for pressure and temperature.
    int has_difference;
    double difference;
} dfi_scale;

// What the caller's array holds. Among its cells, i runs fastest.
typedef struct dfi_layout {
    // Those of the caller's whole grid.
    int cells[3];
    // The array's own cells.
    struct dfi_box box;
    // The cells that it has beyond each side of the box.
    int guide_cells;
    // DFI_FLOAT32 or another. It must be the field's.
    int data_type;
    // It must be the field's.
    int components;
    // DFI_NIJK or DFI_IJKN, if there are several components. It need not be that of the files.
    int shape;
} dfi_layout;

// The files of a new field. After the first two members, zero or null is the default. Strings may
// have only letters, digits and _ - . / since CIOlib and CDMlib read no others.
typedef struct dfi_files {
    // DFI_FLOAT32 or another.
    int data_type;
    int components;
    // The cells that a file has beyond each side of its rank's box.
    int guide_cells;
    // DFI_SPH or DFI_BOV.
    int format;
    // By default DFI_NIJK for SPH and DFI_IJKN for BOV, as CDMlib has them.
    int shape;
    // Not zero for a folder for each step.
    int has_step_folders;
    // DFI_NEW, DFI_APPEND or DFI_REPLACE.
    int mode;
    // The length of `boxes`.
    int ranks;
    // Each rank's box, if they are not those of dfi_box_of.
    const struct dfi_box *boxes;
    // The start of the files' names; by default "prs" for prs.dfi.
    const char *prefix;
    // Their folder, from the index's.
    const char *directory;
    // The proc DFI, beside the index; by default "prs_proc.dfi" for prs.dfi.
    // One that is named here may be shared by fields, and is never replaced.
    const char *process_file;
    // The names of the components, such as "u,v,w".
    const char *variables;
} dfi_files;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The grid, and the lengths of the arrays that the other functions fill.
int dfi_get_info(const struct dfi_field *field, struct dfi_info *info);

// The `info.steps` steps, ascending.
int dfi_get_moments(const struct dfi_field *field, struct dfi_moment *moments, size_t length);

// The boxes of the `info.ranks` ranks that wrote the field.
int dfi_get_boxes(const struct dfi_field *field, struct dfi_box *boxes, size_t length);

// The positions of the cells' faces along an axis from 0 to 2: one more than `cells[axis]`.
int dfi_get_nodes(const struct dfi_field *field, int axis, double *nodes, size_t length);

// What the index lists for a step: a range for each component, and if there are several, one more
// for the vector's length. One that it does not list is NaN.
int dfi_get_ranges(const struct dfi_field *field,
                   int64_t step,
                   struct dfi_range *ranges,
                   size_t length);

// The unit of a quantity such as "Pressure", in any letter case. `*symbol` lasts until dfi_close.
int dfi_get_unit(const struct dfi_field *field,
                 const char *quantity,
                 const char **symbol,
                 struct dfi_scale *scale);

// Any entry of the index or else of the proc DFI, by a path such as "FileInfo/Variable[2]/name".
// The elements count from 0. A leaf gives its value, and a node its labels with commas between.
// `*text` lasts until dfi_close.
int dfi_get_entry(const struct dfi_field *field, const char *path, const char **text);

// Reads an index DFI and its proc DFI. After a fault, `*field` is null.
int dfi_open(const char *path, struct dfi_field **field);

// Frees a field, and the strings that it gave. For a null pointer, the last message stays.
int dfi_close(struct dfi_field *field);

// Sets `grid->division` to that into so many ranks which FFVC and `frm -n` choose.
int dfi_divide(struct dfi_grid *grid, int ranks);

// A rank's cells. The parts are even, with the remainder in the first ones, and numbered i
// fastest.
int dfi_box_of(const struct dfi_grid *grid, int rank, struct dfi_box *box);

// Reads a box and its guide cells, whichever ranks wrote them. If `layout->cells` are twice the
// field's, each value fills eight cells.
//
// `bytes` is the size of `values`, and just that of the layout. `*moment` gets the time.
// `*unfilled` gets the number of cells that no file has, which stay as they were: holes, and guide
// cells beyond those of the files.
int dfi_read(const struct dfi_field *field,
             int64_t step,
             const struct dfi_layout *layout,
             void *values,
             size_t bytes,
             struct dfi_moment *moment,
             int64_t *unfilled);

// The ranks whose files dfi_read needs for `layout->box` of `layout->cells`, ascending. `*count`
// gets their number, which is at most `info.ranks`, even if `ranks` is too short.
int dfi_get_sources(const struct dfi_field *field,
                    const struct dfi_layout *layout,
                    int *ranks,
                    size_t length,
                    size_t *count);

// This thread's last fault, as `file:line:column: cause`. It is never null, and lasts until the
// thread's next fault.
const char *dfi_message(void);

// The library's version, such as "0.1.0".
const char *dfi_version(void);

// Begins a field whose index will lie at `path`. Every rank calls it with the same arguments, and
// nothing is written yet. After a fault, `*writer` is null.
int dfi_create(const char *path,
               const struct dfi_grid *grid,
               const struct dfi_files *files,
               struct dfi_writer **writer);

// Gives a quantity such as "Velocity" a unit such as "m/s", from the next dfi_write_dfis on.
int dfi_set_unit(struct dfi_writer *writer,
                 const char *quantity,
                 const char *symbol,
                 const struct dfi_scale *scale);

// Writes one rank's file of a step. It appears under its name only when it is whole and on disk.
// `bytes` is as for dfi_read. Guide cells that the array lacks are written as zero.
//
// `maxima` gets DFI_MAXIMA(components) numbers that stand for the rank's step and ranges, or for
// its fault. Reduce them over all ranks with MPI_MAX, for dfi_write_dfis.
int dfi_write(const struct dfi_writer *writer,
              int rank,
              const struct dfi_moment *moment,
              const struct dfi_layout *layout,
              const void *values,
              size_t bytes,
              double *maxima,
              size_t length);

// Lists a step in the index; the first time, it also writes the proc DFI. One rank calls it,
// always the same, with the reduced `maxima`. It fails unless all ranks have written that step.
int dfi_write_dfis(struct dfi_writer *writer,
                   const struct dfi_moment *moment,
                   const double *maxima,
                   size_t length);

// Frees a writer. It writes nothing. For a null pointer, the last message stays.
int dfi_close_writer(struct dfi_writer *writer);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* DFI_H */
