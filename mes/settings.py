"""Settings. What a plant may change comes from the environment; `docs/running.md` lists it."""

import os
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

from mes.environment import (
    ROOT,
    data_folder,
    database,
    mail_server,
    public_hosts,
    read_environment,
    redis_url,
    secret_key,
    time_zone,
)

env = read_environment()

DATA_DIR = data_folder()
SECRET_KEY = os.getenv("MES_SECRET_KEY") or secret_key(DATA_DIR)
DEBUG = env.bool("MES_DEBUG", default=False)
PUBLIC_HOSTS = public_hosts()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *PUBLIC_HOSTS]
TIME_ZONE = time_zone()
USE_I18N = False

INSTALLED_APPS = [
    "mes.plant",
    "mes.orders",
    "mes.floor",
    "mes.materials",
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
    "axes",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "ninja",  # for its own copy of the API's documentation page
    "simple_history",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "mes.server.guards.guard",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "mes.common.sessions.SignInMiddleware",
    "mes.common.roles.RoleMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "mes.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ROOT / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "mes.common.wording",
                "mes.common.navigation",
                "django.contrib.humanize.templatetags.humanize",
                "django.templatetags.static",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.tz",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "mes.common.roles.abilities",
                "mes.nightly.views.state",
                "mes.server.context.engine_state",
            ],
        },
    }
]
DJANGO_TABLES2_TEMPLATE = "common/table.html"
FORMAT_MODULE_PATH = "mes.common.formats"

STATIC_URL = "/static/"
_plotly = find_spec("plotly")  # locates the package without importing it, which takes about a second
assert _plotly is not None and _plotly.origin is not None  # noqa: PT018
STATICFILES_DIRS = [ROOT / "static", ("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True  # so there is no collectstatic step to forget

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
if os.getenv("DATABASE_URL"):
    DATABASES = {"default": database(env)}
    if "postgresql" in DATABASES["default"]["ENGINE"]:
        DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "flowline.sqlite3"}}
if DATABASES["default"]["ENGINE"] == "django.db.backends.sqlite3":
    # A deferred transaction that later wants to write fails at once, however long the timeout.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 45,
        "init_command": "PRAGMA journal_mode=WAL",
    }
DATABASES["default"] |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}

IS_BEHIND_HTTPS = env.bool("MES_HTTPS", default=False)
PROXY_ADDRESS = os.getenv("MES_PROXY", "").strip() or "127.0.0.1"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = IS_BEHIND_HTTPS
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = IS_BEHIND_HTTPS
SECURE_HSTS_SECONDS = 365 * 86400 * IS_BEHIND_HTTPS
SECURE_REDIRECT_EXEMPT = ["^health/$"]
CSRF_COOKIE_HTTPONLY = True
CSRF_FAILURE_VIEW = "mes.server.guards.stale_form"

AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=10)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]  # so nobody can lock a user out from another address
AXES_SENSITIVE_PARAMETERS: list[str] = []  # so the log says who is locked out
AXES_LOCKOUT_TEMPLATE = "accounts/locked_out.html"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False

LOGOUT_REDIRECT_URL = "login"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 2**20  # files not counted; enough for 100,000 rows through the API
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000  # a machine's page in the admin console posts all its rates

SENDS_EMAIL = bool(os.getenv("EMAIL_URL"))
if SENDS_EMAIL:
    vars().update(mail_server(env))
DEFAULT_FROM_EMAIL = os.getenv("MES_EMAIL_FROM", "flowline@localhost")
EMAIL_TIMEOUT = 30

REDIS_URL = redis_url()
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS = (
    # Without the timeouts, a hung Redis would block a page for half a minute. The periodic tick resends lost messages,
    # so acknowledgements need not go to Redis. If one timed out there, its worker would never take another task.
    {"socket_timeout": 3, "socket_connect_timeout": 2, "max_retries": 0, "ack_emulation": False}
    if REDIS_URL
    else {"polling_interval": 0.1}
)
CELERY_TASK_QUEUES = {name: {"routing_key": name} for name in ("runs", "short")}
CELERY_TASK_DEFAULT_QUEUE = "short"
CELERY_TASK_ROUTES = {name: {"queue": "runs"} for name in ("flowline.run", "flowline.search")}
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_DISABLE_PREFETCH = bool(REDIS_URL)  # a busy worker must not hold a run that an idle one could do
CELERY_WORKER_ENABLE_REMOTE_CONTROL = bool(REDIS_URL)
SILENCE_SECONDS = max(2, env.int("MES_SILENCE_SECONDS", default=60))
TICK_SECONDS = min(10, SILENCE_SECONDS / 4)
CELERY_BEAT_SCHEDULE = {"tick": {"task": "flowline.tick", "schedule": TICK_SECONDS, "options": {"expires": 30}}}
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "mes": {"level": "INFO"},
        "django": {"handlers": [], "level": "ERROR"},
        "django.security.DisallowedHost": {"level": "CRITICAL"},  # the error page names the setting to change
        "waitress.queue": {"level": "ERROR"},
    },
}
