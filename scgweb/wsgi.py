"""The WSGI application."""

import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "scgweb.settings")
gc.disable()  # Imports make little garbage, and looking for it slows them.
application = get_wsgi_application()
reverse("healthz")  # Imports every view now, so that the first visitor does not wait for them.
gc.freeze()
gc.enable()
