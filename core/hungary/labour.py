"""Losing and finding jobs (Appendix A.1), at rates that follow the macro path's unemployment."""

from housecarlo.core.hungary.demography import plan_next_milestone, prefetch_person
from housecarlo.core.hungary.facts import JOB_LOSS, SHORTEST_UNEMPLOYMENT, UNEMPLOYMENT
from housecarlo.core.hungary.incomes import bring_up_to_date, recount
from housecarlo.core.hungary.world import AHEAD, UNEMPLOYED, WORKING, World
from housecarlo.core.jit import kernel, prefetch, rule
from housecarlo.core.streams import draw_each, uniform


@rule
def register(w: World, i: int, since: int) -> None:
    people = w.people
    entry = people.jobless[people.jobless_count]
    entry.person, entry.born, entry.since, entry.education = i, people.all[i].born, since, people.all[i].education
    people.jobless_count += 1


@kernel
def _set_statuses(w: World, count: int, status: int) -> None:
    """Of the first `count` in `w.drawn`."""
    for place in range(count):
        prefetch_person(w, place, count)
        person = w.people.all[w.drawn[place]]
        bring_up_to_date(w, person)
        person.status = status
        plan_next_milestone(w, w.drawn[place])
        recount(w, person.household)


@rule
def _job_loss(w: World, education: int) -> float:
    return float(JOB_LOSS[education] * w.macro.unemployment[w.month, education] / UNEMPLOYMENT[education])


@kernel
def lose_jobs(w: World) -> None:
    highest, losers = max(_job_loss(w, 0), _job_loss(w, 1), _job_loss(w, 2)), 0
    count = draw_each(w.streams.jobs, w.people.slots.used, highest, w.drawn)
    for place in range(count):
        prefetch(w.people.all, w.drawn[min(place + 2 * AHEAD, count - 1)])
        i, chance = w.drawn[place], highest * uniform(w.streams.jobs)
        if w.people.all[i].status == WORKING and chance < _job_loss(w, w.people.all[i].education):
            register(w, i, w.month)
            w.drawn[losers] = i
            losers += 1
    _set_statuses(w, losers, UNEMPLOYED)


@kernel
def _count_jobless(w: World) -> None:
    """Drop those who have retired or died, and count the rest."""
    people, kept = w.people, 0
    for education in range(3):
        people.unemployed[education] = people.hireable[education] = 0
    for place in range(people.jobless_count):
        prefetch(people.all, people.jobless[min(place + 2 * AHEAD, people.jobless_count - 1)].person)
        entry = people.jobless[place]
        if people.all[entry.person].status == UNEMPLOYED and people.all[entry.person].born == entry.born:
            people.unemployed[entry.education] += 1
            people.hireable[entry.education] += w.month - entry.since >= SHORTEST_UNEMPLOYMENT[entry.education]
            people.jobless[kept] = entry
            kept += 1
    people.jobless_count = kept


@kernel
def find_jobs(w: World) -> None:
    """Those who have waited the least time are hired with the chance that brings each rate to the path's."""
    people, kept, hired = w.people, 0, 0
    _count_jobless(w)
    for place in range(people.jobless_count):
        entry = people.jobless[place]
        excess = people.unemployed[entry.education]
        excess -= w.macro.unemployment[w.month, entry.education] * people.active[entry.education]
        is_lucky = uniform(w.streams.jobs) * people.hireable[entry.education] < excess
        is_hired = is_lucky & (w.month - entry.since >= SHORTEST_UNEMPLOYMENT[entry.education])
        w.drawn[hired], people.jobless[kept] = entry.person, entry
        hired, kept = hired + is_hired, kept + 1 - is_hired
    people.jobless_count = kept
    _set_statuses(w, hired, WORKING)
