! dfi for Fortran. The functions are those of dfi.h, with Fortran's strings and arrays: trailing blanks do
! not count, no length is passed, and the maxima and the arrays of the dfi_get functions are
! allocated for the caller.
module dfi
    use, intrinsic :: iso_c_binding, only: c_associated, c_f_pointer, c_float, c_int32_t, c_loc, c_null_char
    use dfi_c
    implicit none(type, external)
    private

    public :: DFI_OK, DFI_BAD_ARGUMENT, DFI_NOT_FOUND, DFI_EXISTS, DFI_IO_ERROR, DFI_INVALID, DFI_INTERNAL
    public :: DFI_INT8, DFI_INT16, DFI_INT32, DFI_INT64, DFI_UINT8, DFI_UINT16, DFI_UINT32, DFI_UINT64
    public :: DFI_FLOAT32, DFI_FLOAT64, DFI_NIJK, DFI_IJKN, DFI_SPH, DFI_BOV, DFI_NEW, DFI_APPEND, DFI_REPLACE
    public :: dfi_grid, dfi_info, dfi_moment, dfi_box, dfi_range, dfi_scale, dfi_layout
    public :: dfi_message, dfi_version, dfi_divide, dfi_box_of
    public :: dfi_open, dfi_get_info, dfi_get_moments, dfi_get_boxes, dfi_get_nodes, dfi_get_ranges
    public :: dfi_get_unit, dfi_get_entry, dfi_get_sources, dfi_read, dfi_close
    public :: dfi_create, dfi_set_unit, dfi_write, dfi_write_dfis, dfi_close_writer

    type, public :: dfi_field
        private
        type(c_ptr) :: handle = c_null_ptr
    end type dfi_field

    type, public :: dfi_writer
        private
        type(c_ptr) :: handle = c_null_ptr
    end type dfi_writer

    ! An array of any rank, whose type takes the place of layout%data_type. For the other types, an address
    ! and a number of bytes.
    interface dfi_read
        module procedure read_float32, read_float64, read_int32, read_bytes
    end interface dfi_read

    interface dfi_write
        module procedure write_float32, write_float64, write_int32, write_bytes
    end interface dfi_write

contains

    function dfi_message() result(message)
        character(:), allocatable :: message
        message = from_c(c_message())
    end function dfi_message

    function dfi_version() result(version)
        character(:), allocatable :: version
        version = from_c(c_version())
    end function dfi_version

    integer function dfi_open(path, field) result(status)
        character(*), intent(in) :: path
        type(dfi_field), intent(out) :: field
        status = c_open(to_c(path), field%handle)
    end function dfi_open

    integer function dfi_close(field) result(status)
        type(dfi_field), intent(inout) :: field
        status = c_close(field%handle)
        field%handle = c_null_ptr
    end function dfi_close

    integer function dfi_get_info(field, info) result(status)
        type(dfi_field), intent(in) :: field
        type(dfi_info), intent(out) :: info
        status = c_get_info(field%handle, info)
    end function dfi_get_info

    integer function dfi_get_moments(field, moments) result(status)
        type(dfi_field), intent(in) :: field
        type(dfi_moment), allocatable, intent(out) :: moments(:)
        type(dfi_info) :: info
        status = dfi_get_info(field, info)
        allocate (moments(info%steps))
        if (status == DFI_OK) status = c_get_moments(field%handle, moments, size(moments, kind=c_size_t))
    end function dfi_get_moments

    ! The subscript is the rank, from 0.
    integer function dfi_get_boxes(field, boxes) result(status)
        type(dfi_field), intent(in) :: field
        type(dfi_box), allocatable, intent(out) :: boxes(:)
        type(dfi_info) :: info
        status = dfi_get_info(field, info)
        allocate (boxes(0:info%ranks - 1))
        if (status == DFI_OK) status = c_get_boxes(field%handle, boxes, size(boxes, kind=c_size_t))
    end function dfi_get_boxes

    ! The axis is from 1 to 3. Cell i lies between nodes(i - 1) and nodes(i).
    integer function dfi_get_nodes(field, axis, nodes) result(status)
        type(dfi_field), intent(in) :: field
        integer, intent(in) :: axis
        real(c_double), allocatable, intent(out) :: nodes(:)
        type(dfi_info) :: info
        status = dfi_get_info(field, info)
        allocate (nodes(0:info%grid%cells(min(max(axis, 1), 3))))
        if (status == DFI_OK) status = c_get_nodes(field%handle, axis - 1, nodes, size(nodes, kind=c_size_t))
    end function dfi_get_nodes

    integer function dfi_get_ranges(field, step, ranges) result(status)
        type(dfi_field), intent(in) :: field
        integer(c_int64_t), intent(in) :: step
        type(dfi_range), allocatable, intent(out) :: ranges(:)
        type(dfi_info) :: info
        status = dfi_get_info(field, info)
        allocate (ranges(info%components + merge(1, 0, info%components > 1)))
        if (status == DFI_OK) status = c_get_ranges(field%handle, step, ranges, size(ranges, kind=c_size_t))
    end function dfi_get_ranges

    integer function dfi_get_unit(field, quantity, symbol, scale) result(status)
        type(dfi_field), intent(in) :: field
        character(*), intent(in) :: quantity
        character(:), allocatable, intent(out) :: symbol
        type(dfi_scale), intent(out) :: scale
        type(c_ptr) :: address
        address = c_null_ptr
        status = c_get_unit(field%handle, to_c(quantity), address, scale)
        symbol = from_c(address)
    end function dfi_get_unit

    integer function dfi_get_entry(field, path, text) result(status)
        type(dfi_field), intent(in) :: field
        character(*), intent(in) :: path
        character(:), allocatable, intent(out) :: text
        type(c_ptr) :: address
        address = c_null_ptr
        status = c_get_entry(field%handle, to_c(path), address)
        text = from_c(address)
    end function dfi_get_entry

    integer function dfi_get_sources(field, layout, ranks) result(status)
        type(dfi_field), intent(in) :: field
        type(dfi_layout), intent(in) :: layout
        integer(c_int), allocatable, intent(out) :: ranks(:)
        type(dfi_info) :: info
        integer(c_size_t) :: count
        count = 0
        status = dfi_get_info(field, info)
        allocate (ranks(info%ranks))
        if (status == DFI_OK) status = c_get_sources(field%handle, layout, ranks, size(ranks, kind=c_size_t), count)
        ranks = ranks(:count)
    end function dfi_get_sources

    integer function read_bytes(field, step, layout, values, bytes, moment, unfilled) result(status)
        type(dfi_field), intent(in) :: field
        integer(c_int64_t), intent(in) :: step
        type(dfi_layout), intent(in) :: layout
        type(c_ptr), intent(in) :: values
        integer(c_size_t), intent(in) :: bytes
        type(dfi_moment), intent(out), optional :: moment
        integer(c_int64_t), intent(out), optional :: unfilled
        type(dfi_moment) :: found
        integer(c_int64_t) :: left
        left = 0
        status = c_read(field%handle, step, layout, values, bytes, found, left)
        if (present(moment)) moment = found
        if (present(unfilled)) unfilled = left
    end function read_bytes

    integer function read_float32(field, step, layout, values, moment, unfilled) result(status)
        type(dfi_field), intent(in) :: field
        integer(c_int64_t), intent(in) :: step
        type(dfi_layout), intent(in) :: layout
        real(c_float), intent(inout), contiguous, target :: values(..)
        type(dfi_moment), intent(out), optional :: moment
        integer(c_int64_t), intent(out), optional :: unfilled
        status = read_bytes(field, step, typed(layout, DFI_FLOAT32), c_loc(values), &
                            4*size(values, kind=c_size_t), moment, unfilled)
    end function read_float32

    integer function read_float64(field, step, layout, values, moment, unfilled) result(status)
        type(dfi_field), intent(in) :: field
        integer(c_int64_t), intent(in) :: step
        type(dfi_layout), intent(in) :: layout
        real(c_double), intent(inout), contiguous, target :: values(..)
        type(dfi_moment), intent(out), optional :: moment
        integer(c_int64_t), intent(out), optional :: unfilled
        status = read_bytes(field, step, typed(layout, DFI_FLOAT64), c_loc(values), &
                            8*size(values, kind=c_size_t), moment, unfilled)
    end function read_float64

    integer function read_int32(field, step, layout, values, moment, unfilled) result(status)
        type(dfi_field), intent(in) :: field
        integer(c_int64_t), intent(in) :: step
        type(dfi_layout), intent(in) :: layout
        integer(c_int32_t), intent(inout), contiguous, target :: values(..)
        type(dfi_moment), intent(out), optional :: moment
        integer(c_int64_t), intent(out), optional :: unfilled
        status = read_bytes(field, step, typed(layout, DFI_INT32), c_loc(values), &
                            4*size(values, kind=c_size_t), moment, unfilled)
    end function read_int32

    ! The optional arguments are the members of dfi_files. By default there is one component.
    integer function dfi_create(path, grid, data_type, writer, components, guide_cells, format, shape, &
                                has_step_folders, mode, boxes, prefix, directory, process_file, variables) &
        result(status)
        character(*), intent(in) :: path
        type(dfi_grid), intent(in) :: grid
        integer, intent(in) :: data_type
        type(dfi_writer), intent(out) :: writer
        integer, intent(in), optional :: components, guide_cells, format, shape, mode
        logical, intent(in), optional :: has_step_folders
        type(dfi_box), intent(in), optional, contiguous, target :: boxes(:)
        character(*), intent(in), optional :: prefix, directory, process_file, variables
        character(kind=c_char), allocatable, target :: c_prefix(:), c_directory(:), c_process_file(:), c_variables(:)
        type(dfi_files) :: files

        files%data_type = data_type
        if (present(components)) files%components = components
        if (present(guide_cells)) files%guide_cells = guide_cells
        if (present(format)) files%format = format
        if (present(shape)) files%shape = shape
        if (present(has_step_folders)) files%has_step_folders = merge(1, 0, has_step_folders)
        if (present(mode)) files%mode = mode
        if (present(boxes)) files%ranks = size(boxes)
        if (present(boxes)) files%boxes = c_loc(boxes)
        if (present(prefix)) call point_at(prefix, c_prefix, files%prefix)
        if (present(directory)) call point_at(directory, c_directory, files%directory)
        if (present(process_file)) call point_at(process_file, c_process_file, files%process_file)
        if (present(variables)) call point_at(variables, c_variables, files%variables)
        status = c_create(to_c(path), grid, files, writer%handle)
    end function dfi_create

    integer function dfi_set_unit(writer, quantity, symbol, scale) result(status)
        type(dfi_writer), intent(inout) :: writer
        character(*), intent(in) :: quantity, symbol
        type(dfi_scale), intent(in) :: scale
        status = c_set_unit(writer%handle, to_c(quantity), to_c(symbol), scale)
    end function dfi_set_unit

    integer function write_bytes(writer, rank, moment, layout, values, bytes, maxima) result(status)
        type(dfi_writer), intent(in) :: writer
        integer, intent(in) :: rank
        type(dfi_moment), intent(in) :: moment
        type(dfi_layout), intent(in) :: layout
        type(c_ptr), intent(in) :: values
        integer(c_size_t), intent(in) :: bytes
        real(c_double), allocatable, intent(out) :: maxima(:)
        allocate (maxima(2*layout%components + 4))
        status = c_write(writer%handle, rank, moment, layout, values, bytes, maxima, size(maxima, kind=c_size_t))
    end function write_bytes

    integer function write_float32(writer, rank, moment, layout, values, maxima) result(status)
        type(dfi_writer), intent(in) :: writer
        integer, intent(in) :: rank
        type(dfi_moment), intent(in) :: moment
        type(dfi_layout), intent(in) :: layout
        real(c_float), intent(in), contiguous, target :: values(..)
        real(c_double), allocatable, intent(out) :: maxima(:)
        status = write_bytes(writer, rank, moment, typed(layout, DFI_FLOAT32), c_loc(values), &
                             4*size(values, kind=c_size_t), maxima)
    end function write_float32

    integer function write_float64(writer, rank, moment, layout, values, maxima) result(status)
        type(dfi_writer), intent(in) :: writer
        integer, intent(in) :: rank
        type(dfi_moment), intent(in) :: moment
        type(dfi_layout), intent(in) :: layout
        real(c_double), intent(in), contiguous, target :: values(..)
        real(c_double), allocatable, intent(out) :: maxima(:)
        status = write_bytes(writer, rank, moment, typed(layout, DFI_FLOAT64), c_loc(values), &
                             8*size(values, kind=c_size_t), maxima)
    end function write_float64

    integer function write_int32(writer, rank, moment, layout, values, maxima) result(status)
        type(dfi_writer), intent(in) :: writer
        integer, intent(in) :: rank
        type(dfi_moment), intent(in) :: moment
        type(dfi_layout), intent(in) :: layout
        integer(c_int32_t), intent(in), contiguous, target :: values(..)
        real(c_double), allocatable, intent(out) :: maxima(:)
        status = write_bytes(writer, rank, moment, typed(layout, DFI_INT32), c_loc(values), &
                             4*size(values, kind=c_size_t), maxima)
    end function write_int32

    integer function dfi_write_dfis(writer, moment, maxima) result(status)
        type(dfi_writer), intent(inout) :: writer
        type(dfi_moment), intent(in) :: moment
        real(c_double), intent(in) :: maxima(:)
        status = c_write_dfis(writer%handle, moment, maxima, size(maxima, kind=c_size_t))
    end function dfi_write_dfis

    integer function dfi_close_writer(writer) result(status)
        type(dfi_writer), intent(inout) :: writer
        status = c_close_writer(writer%handle)
        writer%handle = c_null_ptr
    end function dfi_close_writer

    pure type(dfi_layout) function typed(layout, data_type)
        type(dfi_layout), intent(in) :: layout
        integer(c_int), intent(in) :: data_type
        typed = layout
        typed%data_type = data_type
    end function typed

    pure function to_c(text) result(letters)
        character(*), intent(in) :: text
        character(kind=c_char) :: letters(len_trim(text) + 1)
        letters = transfer(trim(text)//c_null_char, letters)
    end function to_c

    ! The address lasts as long as the caller keeps `letters`.
    subroutine point_at(text, letters, address)
        character(*), intent(in) :: text
        character(kind=c_char), allocatable, target, intent(out) :: letters(:)
        type(c_ptr), intent(out) :: address
        letters = to_c(text)
        address = c_loc(letters)
    end subroutine point_at

    ! A null pointer gives no text.
    function from_c(address) result(text)
        type(c_ptr), intent(in) :: address
        character(:), allocatable :: text
        character(kind=c_char), pointer :: letters(:)
        text = ""
        if (.not. c_associated(address)) return
        call c_f_pointer(address, letters, [c_strlen(address)])
        text = transfer(letters, repeat(" ", size(letters)))
    end function from_c
end module dfi
