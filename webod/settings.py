"""Django's settings. What differs between installations comes from the environment."""

import os
import warnings
from datetime import timedelta
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlsplit

import dj_database_url
from django.utils.functional import SimpleLazyObject
from django.utils.module_loading import import_string

from orbitcore.formats.packing import LARGEST_FILE
from webod.installation import (
    DATABASE,
    choice_setting,
    chosen_folder,
    data_folder,
    database_url,
    https_url,
    number_setting,
    redis_url,
)

_PACKAGE = Path(__file__).parent
_FRONTEND = _PACKAGE / "frontend" if (_PACKAGE / "frontend").is_dir() else _PACKAGE.parent / "frontend"

DEBUG = False
SECRET_KEY = os.environ.get("WEBOD_SECRET_KEY") or SimpleLazyObject(
    lambda: import_string("webod.common.models.secret_key")()
)
ALLOWED_HOSTS = [
    "localhost",
    "127.0.0.1",
    "[::1]",
    *os.environ.get("WEBOD_ALLOWED_HOSTS", "").replace(",", " ").split(),
]
if https_url():  # the web server takes the scheme and the visitor's address from the proxy's headers
    ALLOWED_HOSTS.append(urlsplit(https_url()).hostname or "")
    SECURE_SSL_HOST = urlsplit(https_url()).netloc
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 180 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
ROOT_URLCONF = "webod.urls"
TIME_ZONE = "UTC"
USE_I18N = False

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "webod.common",
    "webod.operations",
    "webod.teams",
    "webod.stations",
    "webod.observations",
    "webod.catalog",
    "webod.jobs",
    "webod.activity",
    "webod.known",
    "webod.review",
    "webod.breakups",
    "webod.studies",
    "webod.planning",
]

MIDDLEWARE = [
    "webod.operations.middleware.OperationsMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "webod.common.middleware.content_security_policy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "webod.teams.middleware.TeamMiddleware",
    "webod.common.middleware.UnstorableMiddleware",
    "axes.middleware.AxesMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_FRONTEND / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.static",
                "webod.common.templatetags.figures",
                "webod.activity.templatetags.activity",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "webod.teams.context.team_context",
            ],
        },
    }
]
DJANGO_TABLES2_TEMPLATE = "parts/table.html"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "webod.teams.tokens.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["webod.common.rate_limit.RateLimit"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "webod.common.pagination.Pages",
    "DEFAULT_SCHEMA_CLASS": "webod.common.schema.AutoSchema",
    "DEFAULT_METADATA_CLASS": None,  # the schema says it all
    "EXCEPTION_HANDLER": "webod.common.api_errors.answer_error",
    "URL_FORMAT_OVERRIDE": None,  # leaves `format` to the downloads
}
SPECTACULAR_SETTINGS = {
    "TITLE": "WebOD",
    "VERSION": "1",
    "DESCRIPTION": "Stations, observations and catalogs, by team. Times are UTC, and a name ends in its unit.",
    "SCHEMA_PATH_PREFIX": r"/api/v1(/teams/\{team\})?",
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],  # choices stay with their fields, many of which are called `status` or `kind`
}

STATIC_URL = "/static/"
STATICFILES_DIRS = [_FRONTEND / "static", ("plotly", str(files("plotly") / "package_data"))]
WHITENOISE_USE_FINDERS = True  # files are served from where they are installed, so nothing needs collecting
WHITENOISE_MAX_AGE = 0  # their names carry no hash, so a browser must ask whether they have changed
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")  # WhiteNoise's, on ASGI

if database_url():
    DATABASES = {"default": dj_database_url.parse(database_url())}
    # A server that has gone without a word is noticed in seconds, not in TCP's own minutes.
    _PATIENCE = {"connect_timeout": 5, "keepalives_idle": 5, "keepalives_interval": 2, "tcp_user_timeout": 15_000}
    # And the server soon frees the locks of a machine that has gone.
    _LIMITS = "-c tcp_keepalives_idle=5 -c tcp_keepalives_interval=2 -c tcp_keepalives_count=3"
    DATABASES["default"]["OPTIONS"] = _PATIENCE | {"options": _LIMITS} | DATABASES["default"].get("OPTIONS", {})
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": str(data_folder() / DATABASE),
            # The web server and the worker both write. A transaction that takes its lock at once can wait for its turn.
            # Each request has a new connection with an empty cache, so it reads the file through a memory map.
            # The cache, in kB, keeps a large write from spilling the same pages of its indexes again and again.
            "OPTIONS": {
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA mmap_size=2000000000; PRAGMA cache_size=-100000",
                "transaction_mode": "IMMEDIATE",
                "timeout": 120,
            },
        }
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

QUEUE_URL = redis_url() or f"unix://{chosen_folder() / 'valkey.sock'}"
CHANNEL_LAYERS = {
    "default": {
        "BACKEND": "channels_redis.core.RedisChannelLayer",
        # redis-py's own timeout is no longer than the layer's blocking read, and would close idle WebSockets.
        "CONFIG": {"hosts": [{"address": QUEUE_URL, "socket_timeout": 30}]},
    }
}

# How long a silent worker keeps a job. Heartbeats, the search for forgotten jobs and retries are timed in parts of it.
JOB_LEASE_S = number_setting("WEBOD_LEASE_S", 8, 0.1, 3600)
JOB_RETRIES = int(number_setting("WEBOD_RETRIES", 60, 0))  # of one batch, after faults that may pass
JOBS_AT_ONCE = int(number_setting("WEBOD_JOBS_AT_ONCE", 8, 1))  # on one worker, each with its data in memory

AUTH_USER_MODEL = "teams.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword")
]
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = "webod.teams.throttling.failure_limit"
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = AXES_ENABLE_RETRY_AFTER_HEADER = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_VERBOSE = False
AXES_SENSITIVE_PARAMETERS = ["next"]  # it may be an invitation's link
AXES_LOCKOUT_TEMPLATE = "teams/locked.html"
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
# Cookies are shared by all ports of a host, and another Django site may be on one.
SESSION_COOKIE_NAME = "webod_session"
CSRF_COOKIE_NAME = "webod_csrf"
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"

DATA_UPLOAD_MAX_NUMBER_FILES = 500
DATA_UPLOAD_MAX_MEMORY_SIZE = int(2**20 * number_setting("WEBOD_BODY_MB", 4, 0.1))  # of a body that is not files
LARGEST_UPLOAD = int(2**20 * number_setting("WEBOD_UPLOAD_MB", LARGEST_FILE / 2**20, 0.1, LARGEST_FILE / 2**20))
API_RATE = int(number_setting("WEBOD_API_RATE", 600))  # requests a minute; 0 is no limit
API_RATE_ANONYMOUS = int(number_setting("WEBOD_API_RATE_ANONYMOUS", 120))

METRICS_TOKEN = os.environ.get("WEBOD_METRICS_TOKEN", "")
SLOW_REQUEST_S = number_setting("WEBOD_SLOW_REQUEST_S", 2)
_LOG_IS_JSON = choice_setting("WEBOD_LOG_FORMAT", "text", "json") == "json"
_LOG_LEVEL = choice_setting("WEBOD_LOG_LEVEL", "info", "debug", "warning", "error").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "webod.operations.logs.Formatter", "as_json": _LOG_IS_JSON}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"webod": {"level": _LOG_LEVEL}, "django": {"level": "ERROR"}},
}
