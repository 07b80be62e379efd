"""Settings, fed by the environment (docs/deployment.md). The defaults are safe for production."""

from datetime import timedelta
from pathlib import Path

import environ

from runwayseq_site import environment
from sequencing.core import limits

env = environ.Env()
PACKAGE = Path(__file__).resolve().parent
# A wheel carries the templates and static files inside this package; a checkout has them beside it.
ASSETS = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent
DATA_DIR = environment.data_folder(env.str("RUNWAYSEQ_DATA_DIR", ""))

DEBUG = env.bool("RUNWAYSEQ_DEBUG", False)
SECRET_KEY = env.str("RUNWAYSEQ_SECRET_KEY", "") or environment.stored_secret(DATA_DIR)
ALLOWED_HOSTS = [*map(str.strip, env.list("RUNWAYSEQ_HOSTS", default=[])), "localhost", "127.0.0.1", "[::1]"]
TRUSTED_PROXIES = environment.proxies(env.str("RUNWAYSEQ_TRUSTED_PROXY", ""))
if env.bool("RUNWAYSEQ_HTTPS", False):
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 86_400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

DATABASES = {"default": environment.database(env.str("DATABASE_URL", ""), DATA_DIR)}
DATABASE_WAIT_SECONDS = environment.number("RUNWAYSEQ_DATABASE_WAIT_SECONDS", 20, least=1)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
REDIS_URL = environment.redis_url(env.str("REDIS_URL", ""))
MAIL_IS_SET_UP = bool(env.str("EMAIL_URL", ""))
vars().update(environment.mail(env.str("EMAIL_URL", "")))
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = (
    env.str("RUNWAYSEQ_MAIL_FROM", "") or f"runwayseq@{ALLOWED_HOSTS[0].lstrip('.*') or 'localhost'}"
)
CELERY_APP = "runwayseq_site.celery.app"
SERVER_PROCESSES = environment.number("RUNWAYSEQ_PROCESSES", 0, most=64)
SILENT_CLIENT_SECONDS = 120  # Longer than a proxy keeps its own end of a connection.
WORKER_SILENCE_SECONDS = environment.number("RUNWAYSEQ_WORKER_SILENCE_SECONDS", 10, least=2, most=3600)
KEEP_RUNS_DAYS = environment.number("RUNWAYSEQ_KEEP_RUNS_DAYS", 0, most=36_500)
# For each user, in a minute.
RATE_LIMITS = {
    "solves": environment.number("RUNWAYSEQ_SOLVES_A_MINUTE", 120),
    "previews": environment.number("RUNWAYSEQ_PREVIEWS_A_MINUTE", 120),
}

INSTALLED_APPS = [
    "sequencing",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "sequencing.api.probes.Probes",
    "sequencing.web.metrics.Counting",
    "sequencing.web.proxies.Proxies",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "sequencing.web.middleware.Guard",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "runwayseq_site.urls"
WSGI_APPLICATION = "runwayseq_site.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["sequencing.templatetags.runwayseq"],
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # So that there is no collectstatic step.

USE_I18N = False
USE_TZ = True
TIME_ZONE = "UTC"
DATA_UPLOAD_MAX_MEMORY_SIZE = limits.UPLOAD_BYTES
DATA_UPLOAD_MAX_NUMBER_FIELDS = 4 * limits.WAKE_CLASSES**2 + 100

SESSION_ENGINE = "sequencing.web.sessions"
CSRF_FAILURE_VIEW = "sequencing.web.errors.csrf_failure"
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
# By name and address together: one dispatcher's typing must not lock out the whole office.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_DISABLE_ACCESS_LOG = True
AXES_VERBOSE = False

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["sequencing.api.auth.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["sequencing.api.auth.AdminsWrite"],
    "DEFAULT_PAGINATION_CLASS": "sequencing.api.lists.Pages",
    "DEFAULT_FILTER_BACKENDS": [
        "django_filters.rest_framework.DjangoFilterBackend",
        "sequencing.api.lists.Ordering",
    ],
    "DEFAULT_PARSER_CLASSES": ["sequencing.api.parsers.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "sequencing.api.schema.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "sequencing.api.errors.handle",
    "UNICODE_JSON": False,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "RunwaySeq API",
    "DESCRIPTION": "Send `Authorization: Bearer TOKEN`, with a token from your account's page. "
    "Times are ISO 8601 with an offset. Staff see points, curves and costs of their own airlines only.",
    "VERSION": "1",
    "TAGS": [
        {"name": name}
        for name in ("scenarios", "flights", "closures", "priorities", "requests", "runs", "live day")
    ],
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "ENUM_NAME_OVERRIDES": {
        "ScenarioStateEnum": "sequencing.models.scenarios.State",
        "RunStateEnum": "sequencing.models.runs.RunState",
        "RunKindEnum": "sequencing.models.runs.RunKind",
        "RequestKindEnum": "sequencing.runway.quotes.KINDS",
        "FlightStateEnum": "sequencing.runway.live.states.STATES",
        "ExceptionStateEnum": "sequencing.models.wishes.ExceptionState",
        "MovementEnum": "sequencing.models.scenarios.Movement",
    },
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "sequencing": {"level": environment.log_level(env.str("RUNWAYSEQ_LOG_LEVEL", ""))},
        "uvicorn": {"level": "ERROR"},
    },
}
