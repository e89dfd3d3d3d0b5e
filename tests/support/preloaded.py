"""What the fork server loads once."""

from importlib import import_module

from msop_adapters.web.rendering import load_templates
from msop_core.search.bound.run import load as load_bound
from msop_core.search.run import prepare

import_module("msop_daemon.service.daemon")
import_module("tests.support.faulty")
import_module("openpyxl")
prepare(fleets=True)
load_bound()
load_templates()
