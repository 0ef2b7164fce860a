from django.contrib.postgres.operations import CreateExtension
from django.db import migrations, models

from ..models import KtlshIndex, TopKField


class Migration(migrations.Migration):
    operations = [
        migrations.CreateModel(
            "List",
            [("id", models.BigIntegerField(primary_key=True, serialize=False))],
            options={"db_table": "lists"},
        ),
        CreateExtension("ktlsh"),
        migrations.AddField("list", "ranking", TopKField(null=True)),
        migrations.AddIndex(
            "list", KtlshIndex(fields=["ranking"], name="lists_ranking")
        ),
    ]
