// A hot block cools in a box with cold walls. The run can go on from a step, on any ranks.
//
//     mpicc heat.c $(pkg-config --cflags --libs dfi) -o heat
//     mpirun -n 4 ./heat 30                                  # 30 steps, into temp.dfi
//     mpirun -n 6 in-rank-folder stage "$PWD/heat" 20 30    # 20 more, from step 30

#include <dfi.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double TIME_STEP = 0.125;

static void require(int holds, const char *fault) {
    if (!holds) {
        fprintf(stderr, "heat: %s\n", fault);
        MPI_Abort(MPI_COMM_WORLD, 1);
        exit(1);
    }
}

static void check(int status) {
    require(status == DFI_OK, dfi_message());
}

// A rank's cells, with one guide cell on each side. Beyond the walls those stay zero.
struct block {
    dfi_layout layout;
    int size[3];
    size_t bytes;
    double *heat;
};

static void start(struct block *block) {
    const int *head = block->layout.box.head;
    double (*heat)[block->size[1]][block->size[0]] = (void *)block->heat;
    for (int k = 1; k < block->size[2] - 1; k++)
        for (int j = 1; j < block->size[1] - 1; j++)
            for (int i = 1; i < block->size[0] - 1; i++)
                heat[k][j][i] = head[0] + i < 16 && head[1] + j < 12 && head[2] + k < 8 ? 100 : 0;
}

static dfi_moment restart(struct block *block, int64_t step) {
    dfi_field *field;
    dfi_moment now;
    int64_t unfilled;
    check(dfi_open("temp.dfi", &field));
    check(dfi_read(field, step, &block->layout, block->heat, block->bytes, &now, &unfilled));
    check(dfi_close(field));
    return now;
}

static void exchange_guide_cells(struct block *block, MPI_Comm cartesian) {
    size_t stride = 1;
    for (int axis = 0; axis < 3; axis++) {
        int extent[3] = {block->size[0], block->size[1], block->size[2]};
        extent[axis] = 1;
        MPI_Datatype layer;
        MPI_Type_create_subarray(3, block->size, extent, (int[3]){0}, MPI_ORDER_FORTRAN, MPI_DOUBLE,
                                 &layer);
        MPI_Type_commit(&layer);
        int below, above;
        MPI_Cart_shift(cartesian, 2 - axis, 1, &below, &above);
        double *first = block->heat;
        double *last = first + stride * (block->size[axis] - 1);
        MPI_Sendrecv(first + stride, 1, layer, below, 0, last, 1, layer, above, 0, cartesian,
                     MPI_STATUS_IGNORE);
        MPI_Sendrecv(last - stride, 1, layer, above, 0, first, 1, layer, below, 0, cartesian,
                     MPI_STATUS_IGNORE);
        MPI_Type_free(&layer);
        stride *= block->size[axis];
    }
}

static void diffuse(struct block *block, double *scratch) {
    double (*old)[block->size[1]][block->size[0]] = memcpy(scratch, block->heat, block->bytes);
    double (*heat)[block->size[1]][block->size[0]] = (void *)block->heat;
    for (int k = 1; k < block->size[2] - 1; k++)
        for (int j = 1; j < block->size[1] - 1; j++)
            for (int i = 1; i < block->size[0] - 1; i++) {
                double around = old[k][j][i - 1] + old[k][j][i + 1] + old[k][j - 1][i] +
                                old[k][j + 1][i] + old[k - 1][j][i] + old[k + 1][j][i];
                heat[k][j][i] += TIME_STEP * (around - 6 * old[k][j][i]);
            }
}

// The one reduction brings rank 0 the ranges, and tells it that every file is whole.
static void write_step(dfi_writer *writer, int rank, dfi_moment now, const struct block *block) {
    enum { LENGTH = DFI_MAXIMA(1) };
    double own[LENGTH], all[LENGTH];
    check(dfi_write(writer, rank, &now, &block->layout, block->heat, block->bytes, own, LENGTH));
    MPI_Reduce(own, all, LENGTH, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD);
    if (rank == 0)
        check(dfi_write_dfis(writer, &now, all, LENGTH));
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    long steps = argc > 1 ? strtol(argv[1], NULL, 10) : 0;
    int restarts = argc == 3;
    require(steps > 0 && argc <= 3, "usage: heat STEPS [FROM_STEP]");

    dfi_grid grid = {.cells = {25, 18, 13}, .region = {25, 18, 13}};
    struct block block = {.layout = {.guide_cells = 1, .data_type = DFI_FLOAT64, .components = 1},
                          .bytes = sizeof(double)};
    check(dfi_divide(&grid, ranks));
    check(dfi_box_of(&grid, rank, &block.layout.box));
    for (int axis = 0; axis < 3; axis++) {
        block.layout.cells[axis] = grid.cells[axis];
        block.size[axis] = block.layout.box.tail[axis] - block.layout.box.head[axis] + 3;
        block.bytes *= block.size[axis];
    }
    block.heat = calloc(1, block.bytes);
    double *scratch = malloc(block.bytes);
    require(block.heat && scratch, "out of memory");
    // MPI numbers ranks along its last axis first, and dfi along i.
    MPI_Comm cartesian;
    int parts[3] = {grid.division[2], grid.division[1], grid.division[0]};
    MPI_Cart_create(MPI_COMM_WORLD, 3, parts, (int[3]){0}, 0, &cartesian);

    dfi_moment now = {0};
    if (restarts)
        now = restart(&block, strtol(argv[2], NULL, 10));
    else
        start(&block);

    // In a rank folder, the new index takes the place of the staged one.
    dfi_files files = {.data_type = DFI_FLOAT64, .components = 1};
    files.mode = restarts ? DFI_REPLACE : DFI_NEW;
    dfi_writer *writer;
    check(dfi_create("temp.dfi", &grid, &files, &writer));
    check(dfi_set_unit(writer, "Temperature", "Celsius", &(dfi_scale){.reference = 1}));
    for (long step = 0; step < steps; step++) {
        exchange_guide_cells(&block, cartesian);
        diffuse(&block, scratch);
        now.step += 1;
        now.time += TIME_STEP;
    }
    write_step(writer, rank, now, &block);

    check(dfi_close_writer(writer));
    free(scratch);
    free(block.heat);
    MPI_Finalize();
    return 0;
}
