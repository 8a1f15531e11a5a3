"""Finding the best routing codes within hardware limits."""

from routing_codes.search.explore import search_codes as search_codes
from routing_codes.search.known import known_frontier as known_frontier
from routing_codes.search.limits import SearchLimits as SearchLimits
from routing_codes.search.planar.choose import ChosenPatch as ChosenPatch
from routing_codes.search.planar.choose import choose_patch as choose_patch
from routing_codes.search.race.shots import RaceSettings as RaceSettings
from routing_codes.search.result import FoundCode as FoundCode
from routing_codes.search.result import SearchResult as SearchResult
