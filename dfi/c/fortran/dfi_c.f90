! What dfi.h declares, where each item is described. Programs use the module dfi.
module dfi_c
    use, intrinsic :: iso_c_binding, only: c_char, c_double, c_int, c_int64_t, c_null_ptr, c_ptr, c_size_t
    implicit none(type, external)
    public

    integer(c_int), parameter :: DFI_OK = 0
    integer(c_int), parameter :: DFI_BAD_ARGUMENT = 1
    integer(c_int), parameter :: DFI_NOT_FOUND = 2
    integer(c_int), parameter :: DFI_EXISTS = 3
    integer(c_int), parameter :: DFI_IO_ERROR = 4
    integer(c_int), parameter :: DFI_INVALID = 5
    integer(c_int), parameter :: DFI_INTERNAL = 6

    integer(c_int), parameter :: DFI_INT8 = 1
    integer(c_int), parameter :: DFI_INT16 = 2
    integer(c_int), parameter :: DFI_INT32 = 3
    integer(c_int), parameter :: DFI_INT64 = 4
    integer(c_int), parameter :: DFI_UINT8 = 5
    integer(c_int), parameter :: DFI_UINT16 = 6
    integer(c_int), parameter :: DFI_UINT32 = 7
    integer(c_int), parameter :: DFI_UINT64 = 8
    integer(c_int), parameter :: DFI_FLOAT32 = 9
    integer(c_int), parameter :: DFI_FLOAT64 = 10

    integer(c_int), parameter :: DFI_NIJK = 1
    integer(c_int), parameter :: DFI_IJKN = 2

    integer(c_int), parameter :: DFI_SPH = 0
    integer(c_int), parameter :: DFI_BOV = 1

    integer(c_int), parameter :: DFI_NEW = 0
    integer(c_int), parameter :: DFI_APPEND = 1
    integer(c_int), parameter :: DFI_REPLACE = 2

    type, bind(c) :: dfi_grid
        integer(c_int) :: cells(3) = 0
        integer(c_int) :: division(3) = 1
        real(c_double) :: origin(3) = 0
        real(c_double) :: region(3) = 0
    end type dfi_grid

    type, bind(c) :: dfi_info
        type(dfi_grid) :: grid
        integer(c_int) :: is_uniform = 0
        integer(c_int) :: ranks = 0
        integer(c_int) :: steps = 0
        integer(c_int) :: guide_cells = 0
        integer(c_int) :: data_type = 0
        integer(c_int) :: components = 0
        integer(c_int) :: shape = 0
    end type dfi_info

    type, bind(c) :: dfi_moment
        integer(c_int64_t) :: step = 0
        real(c_double) :: time = 0
        integer(c_int) :: is_average = 0
        integer(c_int64_t) :: averaged_steps = 0
        real(c_double) :: averaged_time = 0
    end type dfi_moment

    type, bind(c) :: dfi_box
        integer(c_int) :: head(3) = 0
        integer(c_int) :: tail(3) = 0
    end type dfi_box

    type, bind(c) :: dfi_range
        real(c_double) :: min = 0
        real(c_double) :: max = 0
    end type dfi_range

    type, bind(c) :: dfi_scale
        real(c_double) :: reference = 1
        integer(c_int) :: has_difference = 0
        real(c_double) :: difference = 0
    end type dfi_scale

    type, bind(c) :: dfi_layout
        integer(c_int) :: cells(3) = 0
        type(dfi_box) :: box
        integer(c_int) :: guide_cells = 0
        integer(c_int) :: data_type = 0
        integer(c_int) :: components = 1
        integer(c_int) :: shape = 0
    end type dfi_layout

    type, bind(c) :: dfi_files
        integer(c_int) :: data_type = 0
        integer(c_int) :: components = 1
        integer(c_int) :: guide_cells = 0
        integer(c_int) :: format = DFI_SPH
        integer(c_int) :: shape = 0
        integer(c_int) :: has_step_folders = 0
        integer(c_int) :: mode = DFI_NEW
        integer(c_int) :: ranks = 0
        type(c_ptr) :: boxes = c_null_ptr
        type(c_ptr) :: prefix = c_null_ptr
        type(c_ptr) :: directory = c_null_ptr
        type(c_ptr) :: process_file = c_null_ptr
        type(c_ptr) :: variables = c_null_ptr
    end type dfi_files

    interface
        type(c_ptr) function c_message() bind(c, name="dfi_message")
            import
            implicit none(type, external)
        end function c_message

        type(c_ptr) function c_version() bind(c, name="dfi_version")
            import
            implicit none(type, external)
        end function c_version

        integer(c_int) function c_open(path, field) bind(c, name="dfi_open")
            import
            implicit none(type, external)
            character(kind=c_char), intent(in) :: path(*)
            type(c_ptr), intent(out) :: field
        end function c_open

        integer(c_int) function c_close(field) bind(c, name="dfi_close")
            import
            implicit none(type, external)
            type(c_ptr), value :: field
        end function c_close

        integer(c_int) function c_get_info(field, info) bind(c, name="dfi_get_info")
            import
            implicit none(type, external)
            type(c_ptr), value :: field
            type(dfi_info), intent(inout) :: info
        end function c_get_info

        integer(c_int) function c_get_moments(field, moments, length) bind(c, name="dfi_get_moments")
            import
            implicit none(type, external)
            type(c_ptr), value :: field
            type(dfi_moment), intent(inout) :: moments(*)
            integer(c_size_t), value :: length
        end function c_get_moments

        integer(c_int) function c_get_boxes(field, boxes, length) bind(c, name="dfi_get_boxes")
            import
            implicit none(type, external)
            type(c_ptr), value :: field
            type(dfi_box), intent(inout) :: boxes(*)
            integer(c_size_t), value :: length
        end function c_get_boxes

        integer(c_int) function c_get_nodes(field, axis, nodes, length) bind(c, name="dfi_get_nodes")
            import
            implicit none(type, external)
            type(c_ptr), value :: field
            integer(c_int), value :: axis
            real(c_double), intent(out) :: nodes(*)
            integer(c_size_t), value :: length
        end function c_get_nodes

        integer(c_int) function c_get_ranges(field, step, ranges, length) bind(c, name="dfi_get_ranges")
            import
            implicit none(type, external)
            type(c_ptr), value :: field
            integer(c_int64_t), value :: step
            type(dfi_range), intent(inout) :: ranges(*)
            integer(c_size_t), value :: length
        end function c_get_ranges

        integer(c_int) function c_get_unit(field, quantity, symbol, scale) bind(c, name="dfi_get_unit")
            import
            implicit none(type, external)
            type(c_ptr), value :: field
            character(kind=c_char), intent(in) :: quantity(*)
            type(c_ptr), intent(inout) :: symbol
            type(dfi_scale), intent(out) :: scale
        end function c_get_unit

        integer(c_int) function c_get_entry(field, path, text) bind(c, name="dfi_get_entry")
            import
            implicit none(type, external)
            type(c_ptr), value :: field
            character(kind=c_char), intent(in) :: path(*)
            type(c_ptr), intent(inout) :: text
        end function c_get_entry

        integer(c_int) function c_get_sources(field, layout, ranks, length, count) bind(c, name="dfi_get_sources")
            import
            implicit none(type, external)
            type(c_ptr), value :: field
            type(dfi_layout), intent(in) :: layout
            integer(c_int), intent(out) :: ranks(*)
            integer(c_size_t), value :: length
            integer(c_size_t), intent(inout) :: count
        end function c_get_sources

        integer(c_int) function c_read(field, step, layout, values, bytes, moment, unfilled) bind(c, name="dfi_read")
            import
            implicit none(type, external)
            type(c_ptr), value :: field, values
            integer(c_int64_t), value :: step
            type(dfi_layout), intent(in) :: layout
            integer(c_size_t), value :: bytes
            type(dfi_moment), intent(inout) :: moment
            integer(c_int64_t), intent(inout) :: unfilled
        end function c_read

        integer(c_int) function dfi_divide(grid, ranks) bind(c, name="dfi_divide")
            import
            implicit none(type, external)
            type(dfi_grid), intent(inout) :: grid
            integer(c_int), value :: ranks
        end function dfi_divide

        integer(c_int) function dfi_box_of(grid, rank, box) bind(c, name="dfi_box_of")
            import
            implicit none(type, external)
            type(dfi_grid), intent(in) :: grid
            integer(c_int), value :: rank
            type(dfi_box), intent(out) :: box
        end function dfi_box_of

        integer(c_int) function c_create(path, grid, files, writer) bind(c, name="dfi_create")
            import
            implicit none(type, external)
            character(kind=c_char), intent(in) :: path(*)
            type(dfi_grid), intent(in) :: grid
            type(dfi_files), intent(in) :: files
            type(c_ptr), intent(out) :: writer
        end function c_create

        integer(c_int) function c_set_unit(writer, quantity, symbol, scale) bind(c, name="dfi_set_unit")
            import
            implicit none(type, external)
            type(c_ptr), value :: writer
            character(kind=c_char), intent(in) :: quantity(*), symbol(*)
            type(dfi_scale), intent(in) :: scale
        end function c_set_unit

        integer(c_int) function c_write(writer, rank, moment, layout, values, bytes, maxima, length) &
            bind(c, name="dfi_write")
            import
            implicit none(type, external)
            type(c_ptr), value :: writer, values
            integer(c_int), value :: rank
            type(dfi_moment), intent(in) :: moment
            type(dfi_layout), intent(in) :: layout
            real(c_double), intent(out) :: maxima(*)
            integer(c_size_t), value :: bytes, length
        end function c_write

        integer(c_int) function c_write_dfis(writer, moment, maxima, length) bind(c, name="dfi_write_dfis")
            import
            implicit none(type, external)
            type(c_ptr), value :: writer
            type(dfi_moment), intent(in) :: moment
            real(c_double), intent(in) :: maxima(*)
            integer(c_size_t), value :: length
        end function c_write_dfis

        integer(c_int) function c_close_writer(writer) bind(c, name="dfi_close_writer")
            import
            implicit none(type, external)
            type(c_ptr), value :: writer
        end function c_close_writer

        integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
            import
            implicit none(type, external)
            type(c_ptr), value :: text
        end function c_strlen
    end interface
end module dfi_c
