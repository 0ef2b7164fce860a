import json

from django.contrib.postgres.indexes import PostgresIndex
from django.db import models


class TopKField(models.Field):
    def db_type(self, connection):
        return "topk"

    def get_prep_value(self, items):
        return None if items is None else json.dumps(items)

    def from_db_value(self, text, expression, connection):
        return None if text is None else json.loads(text)


class KtlshIndex(PostgresIndex):
    suffix = "ktlsh"


class Distance(models.Func):
    template = "(%(expressions)s)"
    arg_joiner = " <~> "
    output_field = models.FloatField()


class List(models.Model):
    id = models.BigIntegerField(primary_key=True)
    ranking = TopKField(null=True)

    class Meta:
        db_table = "lists"
        indexes = [KtlshIndex(fields=["ranking"], name="lists_ranking")]
