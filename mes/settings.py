"""Settings. What a plant may change comes from the environment; `docs/running.md` lists it."""

import os
from importlib.util import find_spec
from pathlib import Path

from mes.environment import ROOT, data_folder, read_environment, secret_key, time_zone

env = read_environment()

DATA_DIR = data_folder()
SECRET_KEY = os.getenv("MES_SECRET_KEY") or secret_key(DATA_DIR)
DEBUG = env.bool("MES_DEBUG", default=False)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("MES_ALLOWED_HOSTS", default=[])]
TIME_ZONE = time_zone()
USE_I18N = False

INSTALLED_APPS = [
    "mes.plant",
    "mes.orders",
    "mes.floor",
    "mes.planning",
    "mes.plating",
    "mes.exchange",
    "mes.nightly",
    "mes.server",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "mes.accounts",  # after auth, whose admin pages it replaces
    "django_filters",
    "django_htmx",
    "django_tables2",
    "ninja",  # for its own copy of the API's documentation page
    "simple_history",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "mes.roles.RoleMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "mes.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ROOT / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "mes.wording",
                "mes.navigation",
                "django.contrib.humanize.templatetags.humanize",
                "django.templatetags.static",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.tz",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "mes.roles.abilities",
                "mes.nightly.views.state",
                "mes.server.context.engine_state",
            ],
        },
    }
]
DJANGO_TABLES2_TEMPLATE = "parts/table.html"
FORMAT_MODULE_PATH = "mes.formats"

STATIC_URL = "/static/"
_plotly = find_spec("plotly")  # found without the second or so that importing it takes
assert _plotly is not None and _plotly.origin is not None  # noqa: PT018
STATICFILES_DIRS = [ROOT / "static", ("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True  # so there is no collectstatic step to forget

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
if os.getenv("DATABASE_URL"):
    DATABASES = {"default": env.db("DATABASE_URL")}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "flowline.sqlite3"}}
if DATABASES["default"]["ENGINE"] == "django.db.backends.sqlite3":
    # A deferred transaction that later wants to write fails at once, however long the timeout.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 45,
        "init_command": "PRAGMA journal_mode=WAL",
    }

LOGOUT_REDIRECT_URL = "login"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 2**20  # of a request without its files: 100,000 rows for the API
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000  # a machine's page in the admin console posts all its rates

SENDS_EMAIL = bool(os.getenv("EMAIL_URL"))
if SENDS_EMAIL:
    vars().update(env.email("EMAIL_URL"))
DEFAULT_FROM_EMAIL = os.getenv("MES_EMAIL_FROM", "flowline@localhost")
EMAIL_TIMEOUT = 30

REDIS_URL = os.getenv("REDIS_URL", "")
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    # Without these, a frozen Redis would hold a page for half a minute. The tick sends again what was not sent.
    {"socket_timeout": 3, "socket_connect_timeout": 2, "max_retries": 0} if REDIS_URL else {"polling_interval": 0.1}
)
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = bool(REDIS_URL)
CELERY_BEAT_SCHEDULE = {
    name: {"task": f"flowline.{name}", "schedule": seconds, "options": {"expires": seconds - 1}}
    for name, seconds in (("tick", 60), ("nightly-tick", 10))
}
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django": {"handlers": [], "level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
