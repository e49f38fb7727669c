// Every function of dfi.h, on the example run and in an empty folder.
// usage: interface EXAMPLE_RUN/vel.dfi

#include <dfi.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define OK(call) EXPECT((call) == DFI_OK)
#define FAILS(call, status, words) EXPECT((call) == (status) && strstr(dfi_message(), words))
#define NULL_IS_REFUSED(call) FAILS(call, DFI_BAD_ARGUMENT, "is a null pointer")

static void expect(int holds, const char *what, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: not so: %s\n  the last message: %s\n", line, what, dfi_message());
        exit(1);
    }
}

// The values of the example run.
static int formula(int i, int j, int k, int component, int step) {
    return i + 40 * j + 1600 * k + 64000 * component + 3000 * step;
}

static int has_entry(const dfi_field *field, const char *path, const char *expected) {
    const char *text;
    return dfi_get_entry(field, path, &text) == DFI_OK && strcmp(text, expected) == 0;
}

static void test_asking(const dfi_field *field) {
    dfi_info info;
    OK(dfi_get_info(field, &info));
    EXPECT(info.grid.cells[1] == 12 && info.grid.division[2] == 2 && info.grid.region[1] == 1.5);
    EXPECT(info.is_uniform && info.ranks == 4 && info.steps == 2 && info.guide_cells == 0);
    EXPECT(info.data_type == DFI_FLOAT32 && info.components == 3 && info.shape == DFI_NIJK);

    dfi_moment moments[2];
    FAILS(dfi_get_moments(field, moments, 1), DFI_BAD_ARGUMENT, "has 1 elements, but needs 2");
    FAILS(dfi_get_moments(field, moments, -1), DFI_BAD_ARGUMENT, "negative length");
    OK(dfi_get_moments(field, moments, 2));
    EXPECT(moments[1].step == 100 && moments[1].time == 0.5 && !moments[1].is_average);

    dfi_box boxes[4];
    FAILS(dfi_get_boxes(field, boxes, 3), DFI_BAD_ARGUMENT, "needs 4");
    OK(dfi_get_boxes(field, boxes, 4));
    EXPECT(boxes[3].head[0] == 9 && boxes[3].head[2] == 5 && boxes[3].tail[1] == 12);

    double nodes[13];
    FAILS(dfi_get_nodes(field, 0, nodes, 13), DFI_BAD_ARGUMENT, "needs 17");
    FAILS(dfi_get_nodes(field, 3, nodes, 13), DFI_BAD_ARGUMENT, "axis");
    OK(dfi_get_nodes(field, 1, nodes, 13));
    EXPECT(nodes[1] == 0.125 && nodes[12] == 1.5);

    dfi_range ranges[4];
    FAILS(dfi_get_ranges(field, 100, ranges, 3), DFI_BAD_ARGUMENT, "needs 4");
    FAILS(dfi_get_ranges(field, -1, ranges, 4), DFI_NOT_FOUND, "vel.dfi: there is no step -1");
    OK(dfi_get_ranges(field, 0, ranges, 4));
    EXPECT(ranges[2].min == formula(1, 1, 1, 2, 0) && ranges[0].max == formula(16, 12, 8, 0, 0));
    EXPECT(fabs(ranges[3].min - hypot(1641, hypot(65641, 129641))) < 0.1);

    const char *text;
    dfi_scale scale;
    FAILS(dfi_get_unit(field, "Mass", &text, &scale), DFI_NOT_FOUND, "no unit of Mass");
    OK(dfi_get_unit(field, "pressure", &text, &scale));
    EXPECT(has_entry(field, "FileInfo/Variable[2]/name", "w"));
    EXPECT(has_entry(field, "UnitList", "Length,Velocity,Pressure"));
    EXPECT(has_entry(field, "/Process/Rank[1]/HeadIndex", "(9, 1, 1)"));
    EXPECT(strcmp(text, "Pa") == 0 && scale.has_difference && scale.difference == 100);
    FAILS(dfi_get_entry(field, "Process/Rank[4]", &text), DFI_NOT_FOUND, "no entry");
}

static void test_reading(const dfi_field *field) {
    // It meets all four ranks, and its guide cells reach beyond the grid along j.
    dfi_layout layout = {{16, 12, 8}, {{8, 1, 4}, {9, 2, 5}}, 1, DFI_FLOAT32, 3, DFI_IJKN};
    float values[3][4][4][4] = {0};
    dfi_moment moment;
    int64_t unfilled;
#define READ(bytes) dfi_read(field, 100, &layout, values, bytes, &moment, &unfilled)
    FAILS(READ(sizeof values - 1), DFI_BAD_ARGUMENT, "values has 767 bytes, but needs 768");
    FAILS(READ(sizeof values + 1), DFI_BAD_ARGUMENT, "its layout has only 768");
    OK(READ(sizeof values));
    EXPECT(moment.time == 0.5 && unfilled == 16);
    for (int n = 0; n < 3; n++)
        for (int k = 0; k < 4; k++)
            for (int j = 0; j < 4; j++)
                for (int i = 0; i < 4; i++)
                    EXPECT((int)values[n][k][j][i] == (j ? formula(7 + i, j, 3 + k, n, 100) : 0));

    int ranks[4];
    size_t count;
    FAILS(dfi_get_sources(field, &layout, ranks, 3, &count), DFI_BAD_ARGUMENT, "needs 4");
    EXPECT(count == 4);
    layout = (dfi_layout){{32, 24, 16}, {{17, 1, 8}, {18, 2, 9}}, 1, DFI_FLOAT32, 3, DFI_IJKN};
    OK(dfi_get_sources(field, &layout, ranks, 4, &count));
    EXPECT(count == 2 && ranks[0] == 1 && ranks[1] == 3);
    OK(READ(sizeof values));
    EXPECT((int)values[1][3][3][3] == formula(10, 2, 5, 1, 100));

    const dfi_layout sound = layout;
#define WITH(member, wrong) (layout = sound, layout.member = (wrong), READ(sizeof values))
    FAILS(WITH(cells[0], 33), DFI_BAD_ARGUMENT, "nor twice that");
    FAILS(WITH(box.tail[0], 16), DFI_INVALID, "is empty");
    FAILS(WITH(box.head[0], INT_MIN), DFI_INVALID, "beyond the largest grid");
    FAILS(WITH(box.tail[0], 33), DFI_INVALID, "reaches outside");
    FAILS(WITH(guide_cells, -1), DFI_BAD_ARGUMENT, "cannot be -1");
    FAILS(WITH(guide_cells, INT_MAX), DFI_INVALID, "guide cells");
    FAILS(WITH(data_type, DFI_FLOAT64), DFI_BAD_ARGUMENT, "has 3 of Float32");
    FAILS(WITH(data_type, 11), DFI_BAD_ARGUMENT, "not one of its constants");
    FAILS(WITH(components, 1), DFI_BAD_ARGUMENT, "the layout says 1");
    FAILS(WITH(shape, 0), DFI_BAD_ARGUMENT, "layout.shape");
}

static void test_dividing(void) {
    dfi_grid grid = {.cells = {7, 2, 2}};
    dfi_box box;
    OK(dfi_divide(&grid, 3));
    OK(dfi_box_of(&grid, 1, &box));
    EXPECT(grid.division[0] == 3 && box.head[0] == 4 && box.tail[0] == 5 && box.tail[2] == 2);
    FAILS(dfi_box_of(&grid, 3, &box), DFI_INVALID, "no rank 3");
    FAILS(dfi_divide(&grid, 11), DFI_INVALID, "cannot be divided");
}

// Two uneven ranks write an average of two components, which the files hold in the other shape.
static void test_writing(void) {
    const dfi_grid grid = {{3, 1, 1}, {2, 1, 1}, {0}, {3, 1, 1}};
    const dfi_box boxes[2] = {{{1, 1, 1}, {1, 1, 1}}, {{2, 1, 1}, {3, 1, 1}}};
    const int16_t values[2][4] = {{3, 4}, {-6, 8, 0, 1}};
    const dfi_moment moment = {7, 0.25, 1, 5, 0.125};
    dfi_files files = {DFI_INT16,          2,
                       .format = DFI_BOV,  .has_step_folders = 1,
                       .ranks = 2,         .boxes = boxes,
                       .prefix = "id",     .directory = "data",
                       .variables = "a, b"};
    dfi_layout layout = {{3, 1, 1}, boxes[0], 0, DFI_INT16, 2, DFI_NIJK};
    enum { LENGTH = DFI_MAXIMA(2) };
    double own[LENGTH], all[LENGTH];
    dfi_writer *writer;
    OK(dfi_create("out/f.dfi", &grid, &files, &writer));
    OK(dfi_set_unit(writer, "Length", "mm", &(dfi_scale){.reference = 2}));
    FAILS(dfi_set_unit(writer, "Area", "m^2", &(dfi_scale){0}), DFI_INVALID, "only letters");
#define WRITE(rank, bytes, maxima, length)                                                         \
    dfi_write(writer, rank, &moment, &layout, values[rank], bytes, maxima, length)
    FAILS(WRITE(0, 4, all, LENGTH - 1), DFI_BAD_ARGUMENT, "maxima has 7 elements");
    FAILS(WRITE(0, 3, all, LENGTH), DFI_BAD_ARGUMENT, "values has 3 bytes");
    FAILS(WRITE(0, 8, all, LENGTH), DFI_BAD_ARGUMENT, "its layout has only 4");
    OK(WRITE(0, 4, all, LENGTH));
    FAILS(WRITE(1, 8, own, LENGTH), DFI_BAD_ARGUMENT, "rank 1 has (2, 1, 1) to (3, 1, 1)");
    FAILS(dfi_write_dfis(writer, &moment, own, LENGTH), DFI_BAD_ARGUMENT, "could not write");
    layout.box = boxes[1];
    OK(WRITE(1, 8, own, LENGTH));
    for (int n = 0; n < LENGTH; n++)
        all[n] = fmax(all[n], own[n]);
    FAILS(dfi_write_dfis(writer, &moment, all, LENGTH - 1), DFI_BAD_ARGUMENT, "needs 8");
    FAILS(dfi_write_dfis(writer, &(dfi_moment){.step = 8}, all, LENGTH), DFI_BAD_ARGUMENT,
          "another step");
    OK(dfi_write_dfis(writer, &moment, all, LENGTH));
    OK(dfi_close_writer(writer));

    int16_t stored[5];
    FILE *file = fopen("out/data/0000000007/id_0000000007_id000001.dat", "rb");
    EXPECT(file && fread(stored, sizeof *stored, 5, file) == 4 && fclose(file) == 0);
    EXPECT(stored[0] == -6 && stored[1] == 0 && stored[2] == 8 && stored[3] == 1);
    dfi_field *field;
    dfi_range ranges[3];
    dfi_moment listed;
    OK(dfi_open("out/f.dfi", &field));
    OK(dfi_get_ranges(field, 7, ranges, 3));
    EXPECT(ranges[0].min == -6 && ranges[0].max == 3 && ranges[1].min == 1 && isnan(ranges[2].min));
    OK(dfi_get_moments(field, &listed, 1));
    EXPECT(listed.is_average && listed.averaged_steps == 5 && listed.averaged_time == 0.125);
    EXPECT(has_entry(field, "UnitList/Length/Unit", "mm"));
    EXPECT(has_entry(field, "FileInfo/Variable[1]/name", "b"));
    OK(dfi_close(field));

    FAILS(dfi_create("out/f.dfi", &grid, &files, &writer), DFI_EXISTS, "is there already");
    EXPECT(writer == NULL);
    files.mode = DFI_APPEND;
    OK(dfi_create("out/f.dfi", &grid, &files, &writer));
    OK(dfi_close_writer(writer));
    files.guide_cells = 1;
    FAILS(dfi_create("out/f.dfi", &grid, &files, &writer), DFI_INVALID, "0 guide cells");
}

static void test_faulty_files(void) {
    dfi_field *field;
    FAILS(dfi_open("none.dfi", &field), DFI_NOT_FOUND, "none.dfi: no such file");
    FAILS(dfi_open(".", &field), DFI_IO_ERROR, "directory");
    FILE *file = fopen("cut.dfi", "w");
    EXPECT(file && fputs("FileInfo {\n  Prefix =", file) >= 0 && fclose(file) == 0);
    FAILS(dfi_open("cut.dfi", &field), DFI_INVALID, "cut.dfi:2:");
    EXPECT(field == NULL);
    FAILS(dfi_close(NULL), DFI_BAD_ARGUMENT, "cut.dfi:2:");
    FAILS(dfi_close_writer(NULL), DFI_BAD_ARGUMENT, "cut.dfi:2:");
}

// In each call, the pointers are null one at a time.
static void test_null_pointers(const dfi_field *field) {
    dfi_grid grid = {{16, 12, 8}, {16, 12, 8}, {0}, {1, 1, 1}};
    dfi_layout layout = {{16, 12, 8}, {{1, 1, 1}, {1, 1, 1}}, 0, DFI_FLOAT32, 3, DFI_NIJK};
    dfi_files files = {.data_type = DFI_FLOAT32, .components = 3};
    dfi_moment moments[2] = {0};
    dfi_scale scale = {0};
    double reals[17] = {0};
    float values[3] = {0};
    dfi_field *opened;
    dfi_writer *writer, *created;
    dfi_info info;
    dfi_box boxes[4];
    dfi_range ranges[4];
    const char *text;
    int ranks[4];
    size_t count;
    int64_t unfilled;
    OK(dfi_create("null.dfi", &grid, &files, &writer));
#define P(place, pointer) (null == (place) ? NULL : (pointer))
#define EACH(pointers, call)                                                                       \
    for (int null = 0; null < (pointers); null++)                                                  \
    NULL_IS_REFUSED(call)
    EACH(2, dfi_open(P(0, "none.dfi"), P(1, &opened)));
    EACH(2, dfi_get_info(P(0, field), P(1, &info)));
    EACH(2, dfi_get_moments(P(0, field), P(1, moments), 2));
    EACH(2, dfi_get_boxes(P(0, field), P(1, boxes), 4));
    EACH(2, dfi_get_nodes(P(0, field), 0, P(1, reals), 17));
    EACH(2, dfi_get_ranges(P(0, field), 0, P(1, ranges), 4));
    EACH(4, dfi_get_unit(P(0, field), P(1, "Length"), P(2, &text), P(3, &scale)));
    EACH(3, dfi_get_entry(P(0, field), P(1, "MPI"), P(2, &text)));
    EACH(4, dfi_get_sources(P(0, field), P(1, &layout), P(2, ranks), 4, P(3, &count)));
    EACH(5,
         dfi_read(P(0, field), 0, P(1, &layout), P(2, values), 12, P(3, moments), P(4, &unfilled)));
    EACH(1, dfi_divide(P(0, &grid), 1));
    EACH(2, dfi_box_of(P(0, &grid), 0, P(1, boxes)));
    EACH(4, dfi_create(P(0, "f.dfi"), P(1, &grid), P(2, &files), P(3, &created)));
    EACH(4, dfi_set_unit(P(0, writer), P(1, "Length"), P(2, "m"), P(3, &scale)));
    EACH(5, dfi_write(P(0, writer), 0, P(1, moments), P(2, &layout), P(3, values), 12, P(4, reals),
                      10));
    EACH(3, dfi_write_dfis(P(0, writer), P(1, moments), P(2, reals), 10));
    OK(dfi_close_writer(writer));
}

int main(int argc, char **argv) {
    EXPECT(argc == 2 && *dfi_message() == '\0');
    dfi_field *field;
    OK(dfi_open(argv[1], &field));
    test_asking(field);
    test_reading(field);
    test_null_pointers(field);
    OK(dfi_close(field));
    test_dividing();
    test_writing();
    test_faulty_files();
    puts(dfi_version());
    return 0;
}
