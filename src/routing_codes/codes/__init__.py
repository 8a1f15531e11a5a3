"""Code families, their algebra and their schedules. Nothing here loads NumPy until asked for a matrix."""

from routing_codes.codes.bicycle import BicycleCode as BicycleCode
from routing_codes.codes.catalogue import CatalogueEntry as CatalogueEntry
from routing_codes.codes.catalogue import catalogue as catalogue
from routing_codes.codes.catalogue import catalogue_entry as catalogue_entry
from routing_codes.codes.catalogue import code_name as code_name
from routing_codes.codes.code import Code as Code
from routing_codes.codes.css import BASES as BASES
from routing_codes.codes.css import OTHER as OTHER
from routing_codes.codes.css import Basis as Basis
from routing_codes.codes.css import CssCode as CssCode
from routing_codes.codes.notation import parse_code as parse_code
from routing_codes.codes.notation import parse_vectors as parse_vectors
from routing_codes.codes.planar.code import PlanarCode as PlanarCode
from routing_codes.codes.routing import RoutingCode as RoutingCode
from routing_codes.codes.schedule import CheckQubit as CheckQubit
from routing_codes.codes.schedule import Gate as Gate
from routing_codes.codes.schedule import Round as Round
from routing_codes.codes.schedule import Schedule as Schedule
from routing_codes.codes.schedule import Step as Step
from routing_codes.codes.surface import SurfaceCode as SurfaceCode
from routing_codes.codes.torus import Torus as Torus
from routing_codes.codes.torus import Vector as Vector
