# The whole public interface. `__init__.py` reads this file to import each name on first use.

from .comparison.convergence import converge as converge
from .comparison.report import compare as compare
from .comparison.sweeps.sweeping import sweep as sweep
from .experiments.aquifers import mass_discharge as mass_discharge
from .experiments.aquifers import plume_map as plume_map
from .experiments.aquifers import well_curve as well_curve
from .experiments.columns import breakthrough as breakthrough
from .experiments.columns import column_profiles as column_profiles
from .experiments.cxtfit.run import run_cxtfit as run_cxtfit
from .experiments.fitting.batch import fit_each as fit_each
from .experiments.fitting.batch import rank_models as rank_models
from .experiments.fitting.diagnosis.findings import FitWarning as FitWarning
from .experiments.fitting.fit import fit as fit
from .experiments.fitting.output.saved import read_fit as read_fit
from .experiments.fitting.request.unknowns import Unknown as Unknown
from .experiments.reading.read import read_curve as read_curve
from .experiments.reading.read import read_curves as read_curves
from .experiments.tubes.averages import field_average as field_average
from .experiments.verifying.verify import verify as verify
from .model.aquifer.description import Aquifer as Aquifer
from .model.aquifer.sources import Leak as Leak
from .model.aquifer.sources import Patch as Patch
from .model.aquifer.sources import Spill as Spill
from .model.chain import Chain as Chain
from .model.column import Column as Column
from .model.distributions import GammaRates as GammaRates
from .model.distributions import LognormalRates as LognormalRates
from .model.distributions import Slabs as Slabs
from .model.distributions import Spheres as Spheres
from .model.errors import AccuracyError as AccuracyError
from .model.errors import InputError as InputError
from .model.errors import LimitError as LimitError
from .model.errors import SorbflowError as SorbflowError
from .model.errors import SorbflowWarning as SorbflowWarning
from .model.flow import Flow as Flow
from .model.inlets import Exponential as Exponential
from .model.inlets import Pulse as Pulse
from .model.inlets import Series as Series
from .model.inlets import Slug as Slug
from .model.inlets import Step as Step
from .model.isotherms import Blocking as Blocking
from .model.isotherms import Freundlich as Freundlich
from .model.isotherms import Langmuir as Langmuir
from .model.layers import Layers as Layers
from .model.medium import Medium as Medium
from .model.plume import Box as Box
from .model.plume import Plume as Plume
from .model.plume import Point as Point
from .model.profile import Profile as Profile
from .model.tubes import StreamTubes as StreamTubes
from .solver.plumes import solve as solve
from .stochastic.averages import cell_averages as cell_averages
from .stochastic.column.moments.temporal import temporal_moments as temporal_moments
from .stochastic.particles.simulation import simulate as simulate
from .stochastic.plume.characteristic import characteristic_function as characteristic_function
from .stochastic.plume.densities import exact as exact
from .stochastic.plume.discrete import MarkovBinomial as MarkovBinomial
from .stochastic.plume.double_peaks import max_damkohler as max_damkohler
from .stochastic.plume.double_peaks import peaks as peaks
from .stochastic.plume.michalak_kitanidis import (
    michalak_kitanidis_variance as michalak_kitanidis_variance,
)
from .stochastic.plume.moments import moment as moment
from .stochastic.plume.moments import moments as moments
from .studies.run import run_study as run_study

__version__: str
