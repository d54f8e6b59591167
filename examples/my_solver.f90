! Projected Barzilai-Borwein steps, as a compiled solver. The module mirrors pnet_bench.h.
!
!   gfortran -O2 -shared -fPIC examples/my_solver.f90 -o libmine_f.so
!   pnet-bench run --nf 100 --solver libmine_f.so:solve

module pnet_bench
  use, intrinsic :: iso_c_binding
  implicit none
  integer(c_int), parameter :: converged = 0, gave_up = 1, takes_no_bounds = 2, unknown_option = 3

  type, bind(c) :: pnet_bench_task
    integer(c_int64_t) :: size, n
    type(c_ptr) :: x, lower, upper
    real(c_double) :: tolerance
    integer(c_int64_t) :: option_count
    type(c_ptr) :: option_names, option_values, option_texts
    type(c_funptr) :: value, gradient, hessian_product
    integer(c_int64_t) :: iterations
    type(c_funptr) :: statistic, message  ! The message, too, ends in c_null_char.
  end type

  abstract interface
    integer(c_int) function callback(x, out) bind(c)  ! Not 0 if the run is over.
      import
      real(c_double), intent(in) :: x(*)
      real(c_double), intent(out) :: out(*)
    end function
    subroutine note(name, figure) bind(c)  ! The name ends in c_null_char.
      import
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: figure
    end subroutine
  end interface
end module

integer(c_int) function solve(task) bind(c)
  use pnet_bench
  implicit none
  type(pnet_bench_task), intent(inout) :: task
  procedure(callback), pointer :: value, gradient
  procedure(note), pointer :: statistic
  real(c_double), pointer :: x(:), lower(:), upper(:)
  real(c_double), allocatable :: g(:), new_x(:), new_g(:)
  real(c_double) :: f(1), recent(10), length, sy, rejected

  solve = unknown_option
  if (task%option_count > 0) return
  solve = gave_up
  if (task%size < c_sizeof(task)) return  ! The harness is older than this module.
  call c_f_procpointer(task%statistic, statistic)
  call c_f_procpointer(task%value, value)
  call c_f_procpointer(task%gradient, gradient)
  call c_f_pointer(task%x, x, [task%n])
  call c_f_pointer(task%lower, lower, [task%n])
  call c_f_pointer(task%upper, upper, [task%n])
  allocate(g(task%n), new_g(task%n))

  rejected = 0
  call statistic('rejected_steps' // c_null_char, rejected)
  if (value(x, f) /= 0) return
  if (gradient(x, g) /= 0) return
  recent = f(1)
  length = 1d-3
  task%iterations = 0
  do while (maxval(abs(min(max(x - g, lower), upper) - x)) > task%tolerance)
    do
      new_x = min(max(x - length * g, lower), upper)
      if (value(new_x, f) /= 0) return
      if (f(1) <= maxval(recent)) exit  ! f may rise, but not for long.
      length = length / 4
      rejected = rejected + 1
      call statistic('rejected_steps' // c_null_char, rejected)
    end do
    if (gradient(new_x, new_g) /= 0) return
    sy = dot_product(new_x - x, new_g - g)
    length = 1
    if (sy > 0) length = sum((new_x - x)**2) / sy
    x = new_x
    g = new_g
    recent = [recent(2:), f]
    task%iterations = task%iterations + 1
  end do
  solve = converged
end function
