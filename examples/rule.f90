! A Strike Limit Algorithm in Fortran: here, PBR. Change strike_limit, and leave the rest.
!
!   gfortran -O2 rule.f90 -o rule
!
!   [[sla]]
!   name = "mine"
!   rule = "external"
!   command = ["./rule"]
!   protocol = 2
!   parameters = { recovery_factor = 0.5 }
!
! If the rule keeps anything from one call to the next, add stateful = true. Print only to unit 0.

! Gives the yearly limit for the block that starts in `year`.
double precision function strike_limit(is_first, year, block_years, need, previous_limit, &
                                       catch_years, catches, survey_count, surveys)
  implicit none
  logical, intent(in) :: is_first                 ! Whether this is a replicate's first limit.
  integer, intent(in) :: year, block_years, catch_years, survey_count
  double precision, intent(in) :: need            ! Animals a year, or -1 if need is unlimited.
  double precision, intent(in) :: previous_limit
  double precision, intent(in) :: catches(catch_years)      ! Up to last year, oldest first.
  double precision, intent(in) :: surveys(4, survey_count)  ! Year, estimate, CV and multiplier.
  double precision, external :: sla_parameter
  double precision, save :: recovery_factor = -1
  double precision :: n_min

  if (recovery_factor < 0) recovery_factor = sla_parameter('recovery_factor')
  strike_limit = 0
  if (survey_count == 0) return
  n_min = surveys(2, survey_count)*exp(-0.842d0*sqrt(log(1 + surveys(3, survey_count)**2)))
  strike_limit = recovery_factor*0.5d0*0.04d0*n_min
end function

! ---- The rest talks to strikelimit. ----

module strikelimit_protocol
  use, intrinsic :: iso_c_binding, only: c_int, c_size_t, c_ptr, c_loc, c_f_pointer, c_char
  use, intrinsic :: iso_fortran_env, only: error_unit, output_unit
  implicit none

  ! A list of numbers that grows as a replicate goes on.
  type list
    double precision, allocatable :: values(:)
  end type

  ! Fortran has no standard way to read binary numbers from its input, so C's read() is used.
  interface
    function c_read(file, buffer, bytes) bind(c, name='read')
      import :: c_int, c_size_t, c_char
      integer(c_int), value :: file
      character(kind=c_char) :: buffer(*)
      integer(c_size_t), value :: bytes
      integer(c_size_t) :: c_read
    end function
  end interface

contains

  subroutine fail(why)
    character(*), intent(in) :: why
    write (error_unit, '(a)') why
    stop 1
  end subroutine

  ! Fills `numbers` from the input, and ends the program when that is closed.
  subroutine fill(numbers, count)
    integer, intent(in) :: count
    double precision, target :: numbers(count)
    character(kind=c_char), pointer :: bytes(:)
    integer(c_size_t) :: done, more
    call c_f_pointer(c_loc(numbers), bytes, [8*count])
    done = 0
    do while (done < size(bytes))
      more = c_read(0_c_int, bytes(done + 1:), size(bytes, kind=c_size_t) - done)
      if (more <= 0) call exit(0)
      done = done + more
    end do
  end subroutine

  ! Reads the next message. `at` is left just before its first question.
  subroutine receive(numbers, at, questions)
    double precision, allocatable, intent(out) :: numbers(:)
    integer, intent(out) :: at, questions
    double precision :: head(1)
    call get_environment_variable('STRIKELIMIT_PROTOCOL', status=at)
    if (at > 0) call fail("add protocol = 2 to this rule's [[sla]]")
    call fill(head, 1)
    allocate (numbers(nint(head(1))))
    call fill(numbers, size(numbers))
    at = 3 + nint(numbers(2))
    questions = nint(numbers(at))
  end subroutine

  ! Brings a slot's lists up to date from the question after `at`, and moves past it.
  subroutine read_question(numbers, at, about, lists)
    double precision, intent(in) :: numbers(:)
    integer, intent(inout) :: at
    double precision, intent(out) :: about(7)
    type(list), intent(inout) :: lists(:)
    integer :: i, kept, added
    about = numbers(at + 1:at + 7)
    at = at + 7
    do i = 1, nint(about(7))
      kept = nint(numbers(at + 1))
      added = nint(numbers(at + 2))
      if (i <= size(lists)) then
        if (.not. allocated(lists(i)%values)) allocate (lists(i)%values(0))
        lists(i)%values = [lists(i)%values(:kept), numbers(at + 3:at + 2 + added)]
      end if
      at = at + 2 + added
    end do
  end subroutine

  subroutine reply(id, limits)
    double precision, intent(in) :: id, limits(:)
    write (output_unit, '(i0, *(1x, es24.16e3))') nint(id), limits
    flush (output_unit)
  end subroutine

end module

! The number of this name among the SLA's parameters.
double precision function sla_parameter(name)
  use strikelimit_protocol, only: fail
  implicit none
  character(*), intent(in) :: name
  character(64) :: text
  integer :: status
  call get_environment_variable('STRIKELIMIT_PARAMETER_'//name, text, status=status)
  if (status /= 0) call fail("the SLA's parameters have no number called "//name)
  read (text, *) sla_parameter
end function

program rule
  use strikelimit_protocol
  implicit none
  integer, parameter :: most_slots = 64
  double precision, external :: strike_limit
  double precision, allocatable :: numbers(:)
  double precision :: about(7), limits(most_slots)
  type(list) :: slots(2, most_slots)
  integer :: at, questions, slot
  do
    call receive(numbers, at, questions)
    do slot = 1, questions
      call read_question(numbers, at, about, slots(:, slot))
      associate (catches => slots(1, slot)%values, surveys => slots(2, slot)%values)
        limits(slot) = strike_limit(about(1) > 0, nint(about(3)), nint(about(4)), about(5), about(6), &
                                    size(catches), catches, size(surveys)/4, surveys)
      end associate
    end do
    call reply(numbers(1), limits(:questions))
  end do
end program
