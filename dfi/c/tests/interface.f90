! Every function of the module dfi, on the example run and in an empty folder.
! usage: interface EXAMPLE_RUN/vel.dfi
program test_interface
    use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
    use, intrinsic :: iso_c_binding, only: c_loc, c_sizeof
    use, intrinsic :: iso_fortran_env, only: int16, int32, int64, real32, real64
    use dfi
    implicit none(type, external)

    character(4096) :: path
    type(dfi_field) :: field

    call get_command_argument(1, path)
    call expect(dfi_message() == "", "no message yet")
    call ok(dfi_open(path, field))
    call test_asking()
    call test_reading()
    call ok(dfi_close(field))
    call expect(dfi_close(field) == DFI_BAD_ARGUMENT, "closed twice")
    call fails(dfi_open("none.dfi  ", field), DFI_NOT_FOUND, "none.dfi: no such file")
    call test_writing()
    call test_other_types()
    call test_traps()
    print "(a)", dfi_version()

contains

    subroutine test_asking()
        type(dfi_info) :: info
        type(dfi_moment), allocatable :: moments(:)
        type(dfi_box), allocatable :: boxes(:)
        type(dfi_range), allocatable :: ranges(:)
        type(dfi_scale) :: scale
        real(real64), allocatable :: nodes(:)
        character(:), allocatable :: text

        call ok(dfi_get_info(field, info))
        call expect(all(info%grid%cells == [16, 12, 8]) .and. all(info%grid%division == [2, 1, 2]), "grid")
        call expect(all(nint(2*info%grid%region) == [4, 3, 2]) .and. info%is_uniform /= 0, "region")
        call expect(all([info%ranks, info%steps, info%guide_cells, info%components] == [4, 2, 0, 3]), "counts")
        call expect(info%data_type == DFI_FLOAT32 .and. info%shape == DFI_NIJK, "values")
        call ok(dfi_get_moments(field, moments))
        call expect(all(moments%step == [0, 100]) .and. all(nint(10*moments%time) == [0, 5]), "moments")
        call ok(dfi_get_boxes(field, boxes))
        call expect(all(boxes(3)%head == [9, 1, 5]) .and. all(boxes(0)%tail == [8, 12, 4]), "boxes")
        call ok(dfi_get_nodes(field, 2, nodes))
        call expect(size(nodes) == 13 .and. nint(8*nodes(5)) == 5, "nodes")
        call fails(dfi_get_nodes(field, 0, nodes), DFI_BAD_ARGUMENT, "axis")
        call ok(dfi_get_ranges(field, 0_int64, ranges))
        call expect(size(ranges) == 4 .and. nint(ranges(2)%max) == formula(16, 12, 8, 2, 0), "ranges")
        call ok(dfi_get_unit(field, "Pressure", text, scale))
        call expect(text == "Pa" .and. scale%has_difference /= 0 .and. nint(scale%difference) == 100, "unit")
        call ok(dfi_get_entry(field, "FileInfo/Prefix", text))
        call expect(text == "vel" .and. len(text) == 3, "entry")
        call fails(dfi_get_entry(field, "Nothing", text), DFI_NOT_FOUND, "no entry Nothing")
    end subroutine test_asking

    subroutine test_reading()
        type(dfi_layout) :: layout
        type(dfi_moment) :: moment
        real(real32) :: values(3, 7:10, 0:3, 3:6), apart(2, 7:10, 0:3, 3:6, 3)
        real(real64) :: doubles(3*4**3)
        integer(int64) :: unfilled
        integer, allocatable :: ranks(:)
        integer :: i, j, k, n

        layout = dfi_layout([16, 12, 8], dfi_box([8, 1, 4], [9, 2, 5]), guide_cells=1, components=3, shape=DFI_NIJK)
        values = -1
        call ok(dfi_read(field, 100_int64, layout, values, moment, unfilled))
        call expect(moment%step == 100 .and. unfilled == 16 .and. all(nint(values(:, :, 0, :)) == -1), "unfilled")
        call expect(all(nint(pack(values(:, :, 1:, :), .true.)) == &
                        [((((formula(i, j, k, n, 100), n=1, 3), i=7, 10), j=1, 3), k=3, 6)]), "values")
        call fails(dfi_read(field, 100_int64, layout, values(:, :, :, 4:)), DFI_BAD_ARGUMENT, "but needs 768")
        call fails(dfi_read(field, 100_int64, layout, doubles), DFI_BAD_ARGUMENT, "says 3 of Float64")
        ! The elements of this section do not follow one another.
        layout%shape = DFI_IJKN
        apart = 0
        call ok(dfi_read(field, 0_int64, layout, apart(2, :, :, :, :)))
        call expect(all(nint(apart(:, 10, 2, 6, 3)) == [0, formula(10, 2, 6, 3, 0)]), "a section")
        layout%box%tail(1) = 8
        call ok(dfi_get_sources(field, layout, ranks))
        call expect(size(ranks) == 2 .and. all(ranks == [0, 2]), "sources")
    end subroutine test_reading

    subroutine test_writing()
        integer(int32), parameter :: VALUES(3, 2) = reshape([1, 2, 3, 4, 5, 6], [3, 2])
        type(dfi_grid) :: grid
        type(dfi_box) :: boxes(0:1)
        type(dfi_layout) :: layout
        type(dfi_writer) :: writer
        type(dfi_moment) :: moment
        type(dfi_range), allocatable :: ranges(:)
        real(real64), allocatable :: maxima(:)
        real(real64) :: reduced(8)
        character(:), allocatable :: text
        integer(int32) :: stored(4)
        integer :: rank, file

        grid = dfi_grid(cells=[3, 1, 1], region=[1, 1, 1])
        call ok(dfi_divide(grid, 2))
        call ok(dfi_box_of(grid, 1, boxes(1)))
        call expect(all(boxes(1)%head == [3, 1, 1]), "an even box")
        boxes = [dfi_box([1, 1, 1], [1, 1, 1]), dfi_box([2, 1, 1], [3, 1, 1])]
        call ok(dfi_create("out/f.dfi", grid, DFI_INT32, writer, components=2, format=DFI_BOV, shape=DFI_NIJK, &
                           has_step_folders=.true., boxes=boxes, prefix="id ", directory="data", &
                           process_file="proc.dfi", variables="a,b"))
        call ok(dfi_set_unit(writer, "Length", "mm", dfi_scale(reference=2)))
        moment = dfi_moment(7, 0.25_real64, 1, 5, 0.125_real64)
        reduced = -huge(reduced)
        do rank = 0, 1
            layout = dfi_layout(grid%cells, boxes(rank), components=2, shape=DFI_IJKN)
            call ok(dfi_write(writer, rank, moment, layout, VALUES(rank + 1:2*rank + 1, :), maxima))
            reduced = max(reduced, maxima)
        end do
        call ok(dfi_write_dfis(writer, moment, reduced))
        call ok(dfi_close_writer(writer))
        call fails(dfi_write_dfis(writer, moment, reduced), DFI_BAD_ARGUMENT, "writer is a null pointer")

        open (newunit=file, file="out/data/0000000007/id_0000000007_id000001.dat", access="stream", action="read")
        read (file) stored
        close (file)
        call expect(all(stored == [2, 5, 3, 6]), "the file")
        call ok(dfi_open("out/f.dfi", field))
        call ok(dfi_get_ranges(field, 7_int64, ranges))
        call expect(all(nint(ranges(:2)%min) == [1, 4]) .and. all(nint(ranges(:2)%max) == [3, 6]), "ranges")
        call ok(dfi_get_entry(field, "TimeSlice/Slice/AveragedStep", text))
        call expect(text == "5", "the average")
        call ok(dfi_get_entry(field, "FilePath/Process", text))
        call expect(text == "proc.dfi", "the proc DFI")
        call ok(dfi_read(field, 7_int64, layout, stored))
        call expect(all(stored == [2, 3, 5, 6]), "integers")
        call ok(dfi_close(field))
    end subroutine test_writing

    subroutine test_other_types()
        type(dfi_grid), parameter :: GRID = dfi_grid(cells=[2, 1, 1], region=[1, 1, 1])
        type(dfi_layout), parameter :: LAYOUT = dfi_layout(GRID%cells, dfi_box(1, GRID%cells), data_type=DFI_INT16)
        type(dfi_writer) :: writer
        integer(int16), target :: written(2), found(2)
        real(real64), allocatable :: maxima(:)

        written = [-3_int16, 9_int16]
        call ok(dfi_create("short.dfi", GRID, DFI_INT16, writer, format=DFI_BOV, guide_cells=2))
        call fails(dfi_write(writer, 0, dfi_moment(), LAYOUT, real(written, real32), maxima), &
                   DFI_BAD_ARGUMENT, "says 1 of Float32")
        call ok(dfi_write(writer, 0, dfi_moment(), LAYOUT, c_loc(written), c_sizeof(written), maxima))
        call ok(dfi_write_dfis(writer, dfi_moment(), maxima))
        call ok(dfi_close_writer(writer))
        call ok(dfi_open("short.dfi", field))
        call ok(dfi_read(field, 0_int64, LAYOUT, c_loc(found), c_sizeof(found)))
        call expect(all(found == written), "shorts")
        call ok(dfi_close(field))
    end subroutine test_other_types

    ! To compare a NaN is an invalid operation, which this program is built to trap.
    subroutine test_traps()
        type(dfi_grid), parameter :: GRID = dfi_grid(cells=[48, 1, 1], region=[1, 1, 1])
        type(dfi_writer) :: writer
        real(real32) :: values(48)
        real(real64), allocatable :: maxima(:)
        values = ieee_value(0.0_real32, ieee_quiet_nan)
        call ok(dfi_create("diverged.dfi", GRID, DFI_FLOAT32, writer))
        call ok(dfi_write(writer, 0, dfi_moment(), dfi_layout(GRID%cells, dfi_box(1, GRID%cells)), values, maxima))
        call ok(dfi_write_dfis(writer, dfi_moment(), maxima))
        call ok(dfi_close_writer(writer))
    end subroutine test_traps

    ! The values of the example run. Components count from 1.
    pure integer function formula(i, j, k, component, step)
        integer, intent(in) :: i, j, k, component, step
        formula = i + 40*j + 1600*k + 64000*(component - 1) + 3000*step
    end function formula

    subroutine expect(holds, what)
        logical, intent(in) :: holds
        character(*), intent(in) :: what
        if (.not. holds) error stop "not so: "//what
    end subroutine expect

    subroutine ok(status)
        integer, intent(in) :: status
        call expect(status == DFI_OK, dfi_message())
    end subroutine ok

    subroutine fails(status, expected, words)
        integer, intent(in) :: status, expected
        character(*), intent(in) :: words
        character(:), allocatable :: message
        message = dfi_message()
        call expect(status == expected .and. index(message, words) > 0, words//" in "//message)
    end subroutine fails
end program test_interface
