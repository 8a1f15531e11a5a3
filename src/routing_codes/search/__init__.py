"""Finding the best routing codes within hardware limits."""

from routing_codes.search.explore import search_codes
from routing_codes.search.known import known_frontier
from routing_codes.search.limits import SearchLimits
from routing_codes.search.planar.choose import ChosenPatch, choose_patch
from routing_codes.search.race.shots import RaceSettings
from routing_codes.search.result import FoundCode, SearchResult
