"""Django, in an empty database. docs/drivers.md quotes the query, and django_app."""

import os

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection, transaction
from django.db.models import Value

from cases import CASES, FILL, SCANS, THETA

database = {"ENGINE": "django.db.backends.postgresql", "NAME": os.environ["PGDATABASE"]}
settings.configure(DATABASES={"default": database}, INSTALLED_APPS=["django_app"])
django.setup()

from django_app.models import Distance, List, TopKField  # noqa: E402


def similar(items, theta):
    distance = Distance("ranking", Value(items, TopKField()))
    rows = (
        List.objects.annotate(distance=distance)
        .filter(distance__lt=theta)
        .order_by("distance", "id")
    )
    return rows


def scans(cursor):
    cursor.execute(SCANS)
    return cursor.fetchone()[0]


call_command("migrate", verbosity=0)
# This exits with an error if the migration and the model differ.
call_command("makemigrations", check=True, dry_run=True, verbosity=0)

with transaction.atomic(), connection.cursor() as cursor:
    cursor.execute(FILL)
    for expected in CASES:
        List.objects.bulk_create(List(id, ranking) for id, _, ranking in expected)
        before = scans(cursor)
        rows = [(r.id, r.distance, r.ranking) for r in similar(expected[0][2], THETA)]
        assert rows == expected, rows
        assert scans(cursor) > before, "the index was not used"
    List.objects.create(id=0, ranking=None)
    assert List.objects.get(ranking__isnull=True).ranking is None
print("ok - Django", django.__version__)
