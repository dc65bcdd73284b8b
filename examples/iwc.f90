! Runs a rule that was written for the IWC's 2012 gray whale control program, unchanged.
! Your own file has the routines ISLC, RSLC and SLCG; nothing here needs to be edited.
!
!   gfortran -O2 iwc.f90 your_rule.f -o rule
!
!   [[sla]]
!   name = "mine"
!   rule = "external"
!   command = ["./rule"]
!   protocol = 2
!   stateful = true
!
! Year 0 is the first year of management. Catches are by sex for the job's first four areas, and
! estimates are for its first two series of surveys, with -1 for none. A job of one stock has one of
! each. Catches of unknown sex count half for each. Unlimited need is 1e9 a year.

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

program iwc
  use strikelimit_protocol
  implicit none
  integer, parameter :: earliest_catch = -411, earliest_survey = -44, last_year = 99, most_lists = 130
  double precision :: males(4, earliest_catch:last_year), females(4, earliest_catch:last_year)
  double precision :: estimates(2, earliest_survey:last_year), cvs(2, earliest_survey:last_year)
  double precision, allocatable :: numbers(:)
  double precision :: about(7), block_need, block_limit
  type(list) :: lists(most_lists)
  integer :: at, questions, start_year, year, first_catch, first_survey, replicate, block_years, areas
  logical :: has_begun = .false.

  do
    call receive(numbers, at, questions)
    if (questions /= 1) call fail("add stateful = true to this rule's [[sla]]")
    areas = count_areas(numbers(3:at - 1))
    call read_question(numbers, at, about, lists)
    if (about(1) > 0) start_year = nint(about(3))
    year = nint(about(3)) - start_year
    replicate = nint(about(2)) + 1
    block_years = nint(about(4))
    call fill_arrays()
    if (.not. has_begun) call islc(males, females, estimates, cvs, year)
    has_begun = .true.
    if (about(1) > 0) call rslc(first_catch, first_survey, replicate)
    block_need = block_years*merge(about(5), 1d9, about(5) >= 0)
    call slcg(males, females, estimates, cvs, year, first_catch, first_survey, block_need, block_limit, &
              replicate, block_years)
    call reply(numbers(1), [block_limit/block_years])
  end do

contains

  ! The labels list the areas' names, which have no commas or brackets, in their first brackets.
  integer function count_areas(labels)
    double precision, intent(in) :: labels(:)
    character(size(labels)) :: text
    integer :: i, first, last
    do i = 1, size(labels)
      text(i:i) = achar(iand(nint(labels(i)), 127))
    end do
    first = index(text, '"areas":[', back=.true.) + 9
    last = first + index(text(first:), ']') - 2
    count_areas = count([(text(i:i) == '"', i=first, last)])/2
  end function

  subroutine fill_arrays()
    integer :: area, series
    first_catch = year - size(lists(1)%values)
    if (year > last_year) call fail('the arrays end at 100 years of management')
    if (first_catch < earliest_catch) call fail('the arrays hold only 411 years of past catches')
    males = 0
    females = 0
    estimates = -1
    cvs = -1
    first_survey = year
    if (areas == 0) then
      males(1, first_catch:year - 1) = lists(1)%values/2
      females(1, first_catch:year - 1) = lists(1)%values/2
      call fill_series(1, lists(2)%values)
    end if
    do area = 1, min(areas, 4)
      associate (last => first_catch + size(lists(3*area)%values) - 1, unknown => lists(3*area + 2)%values)
        females(area, first_catch:last) = lists(3*area)%values + unknown/2
        males(area, first_catch:last) = lists(3*area + 1)%values + unknown/2
      end associate
    end do
    do series = 1, min(nint(about(7)) - 2 - 3*areas, 2)
      call fill_series(series, lists(2 + 3*areas + series)%values)
    end do
  end subroutine

  subroutine fill_series(series, surveys)
    integer, intent(in) :: series
    double precision, intent(in) :: surveys(:)
    integer :: i, survey_year
    do i = 1, size(surveys), 4
      survey_year = nint(surveys(i)) - start_year
      if (survey_year < earliest_survey) call fail('the arrays hold only 44 years of past surveys')
      estimates(series, survey_year) = surveys(i + 1)
      cvs(series, survey_year) = surveys(i + 2)
      first_survey = min(first_survey, survey_year)
    end do
  end subroutine

end program
