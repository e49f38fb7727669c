! A hot block cools in a box with cold walls. The run can go on from a step, on any ranks.
!
!     mpifort heat.f90 $(pkg-config --cflags --libs dfi-fortran) -o heat
!     mpirun -n 4 ./heat 30                                  # 30 steps, into temp.dfi
!     mpirun -n 6 in-rank-folder stage "$PWD/heat" 20 30    # 20 more, from step 30
program heat_solver
    use, intrinsic :: iso_fortran_env, only: error_unit, int64, real64
    use dfi
    use mpi_f08
    implicit none(type, external)

    real(real64), parameter :: TIME_STEP = 0.125_real64
    type(dfi_grid) :: grid
    type(dfi_layout) :: layout
    type(dfi_moment) :: now
    type(dfi_writer) :: writer
    type(MPI_Comm) :: cartesian
    ! A rank's cells, with one guide cell on each side. Beyond the walls those stay zero.
    real(real64), allocatable :: heat(:, :, :)
    integer :: rank, ranks, steps, step, head(3), tail(3)
    logical :: restarts

    call MPI_Init()
    call MPI_Comm_rank(MPI_COMM_WORLD, rank)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks)
    steps = argument(1)
    restarts = command_argument_count() > 1

    grid = dfi_grid(cells=[25, 18, 13], region=[25, 18, 13])
    layout = dfi_layout(cells=grid%cells, guide_cells=1)
    call check(dfi_divide(grid, ranks))
    call check(dfi_box_of(grid, rank, layout%box))
    head = layout%box%head
    tail = layout%box%tail
    allocate (heat(head(1) - 1:tail(1) + 1, head(2) - 1:tail(2) + 1, head(3) - 1:tail(3) + 1), source=0.0_real64)
    ! MPI numbers ranks along its last axis first, and dfi along i.
    call MPI_Cart_create(MPI_COMM_WORLD, 3, grid%division([3, 2, 1]), spread(.false., 1, 3), .false., cartesian)

    if (restarts) then
        call restart()
    else
        heat(head(1):min(tail(1), 14), head(2):min(tail(2), 10), head(3):min(tail(3), 6)) = 100
    end if

    ! In a rank folder, the new index takes the place of the staged one.
    call check(dfi_create("temp.dfi", grid, DFI_FLOAT64, writer, mode=merge(DFI_REPLACE, DFI_NEW, restarts)))
    call check(dfi_set_unit(writer, "Temperature", "Celsius", dfi_scale()))
    do step = 1, steps
        call exchange_guide_cells(heat)
        call diffuse()
        now%step = now%step + 1
        now%time = now%time + TIME_STEP
    end do
    call write_step()

    call check(dfi_close_writer(writer))
    call MPI_Finalize()

contains

    subroutine restart()
        type(dfi_field) :: field
        call check(dfi_open("temp.dfi", field))
        call check(dfi_read(field, int(argument(2), int64), layout, heat, now))
        call check(dfi_close(field))
    end subroutine restart

    ! The one reduction brings rank 0 the ranges, and tells it that every file is whole.
    subroutine write_step()
        real(real64), allocatable :: own(:), reduced(:)
        call check(dfi_write(writer, rank, now, layout, heat, own))
        allocate (reduced, mold=own)
        call MPI_Reduce(own, reduced, size(own), MPI_DOUBLE_PRECISION, MPI_MAX, 0, MPI_COMM_WORLD)
        if (rank == 0) call check(dfi_write_dfis(writer, now, reduced))
    end subroutine write_step

    subroutine exchange_guide_cells(values)
        real(real64), intent(inout) :: values(size(heat))
        type(MPI_Datatype) :: layer
        integer :: axis, extent(3), below, above, stride, last
        stride = 1
        do axis = 1, 3
            extent = shape(heat)
            extent(axis) = 1
            call MPI_Type_create_subarray(3, shape(heat), extent, [0, 0, 0], MPI_ORDER_FORTRAN, &
                                          MPI_DOUBLE_PRECISION, layer)
            call MPI_Type_commit(layer)
            call MPI_Cart_shift(cartesian, 3 - axis, 1, below, above)
            last = 1 + stride*(size(heat, axis) - 1)
            call MPI_Sendrecv(values(1 + stride), 1, layer, below, 0, values(last), 1, layer, above, 0, &
                              cartesian, MPI_STATUS_IGNORE)
            call MPI_Sendrecv(values(last - stride), 1, layer, above, 0, values(1), 1, layer, below, 0, &
                              cartesian, MPI_STATUS_IGNORE)
            call MPI_Type_free(layer)
            stride = stride*size(heat, axis)
        end do
    end subroutine exchange_guide_cells

    subroutine diffuse()
        real(real64), allocatable :: old(:, :, :)
        real(real64) :: around
        integer :: i, j, k
        allocate (old, source=heat)
        do k = head(3), tail(3)
            do j = head(2), tail(2)
                do i = head(1), tail(1)
                    around = old(i - 1, j, k) + old(i + 1, j, k) + old(i, j - 1, k) + &
                             old(i, j + 1, k) + old(i, j, k - 1) + old(i, j, k + 1)
                    heat(i, j, k) = old(i, j, k) + TIME_STEP*(around - 6*old(i, j, k))
                end do
            end do
        end do
    end subroutine diffuse

    integer function argument(place)
        integer, intent(in) :: place
        character(32) :: word
        integer :: fault
        call get_command_argument(place, word)
        read (word, *, iostat=fault) argument
        if (fault /= 0) call fail("usage: heat STEPS [FROM_STEP]")
    end function argument

    subroutine check(status)
        integer, intent(in) :: status
        if (status /= DFI_OK) call fail(dfi_message())
    end subroutine check

    subroutine fail(message)
        character(*), intent(in) :: message
        write (error_unit, "(2a)") "heat: ", message
        call MPI_Abort(MPI_COMM_WORLD, 1)
    end subroutine fail
end program heat_solver
