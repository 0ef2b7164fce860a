"""SQLAlchemy and Alembic, in an empty database. docs/drivers.md quotes this."""

import json

import sqlalchemy as sa
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy.orm import Session, declarative_base

from cases import CASES, FILL, SCANS, THETA

Base = declarative_base()


class TopK(sa.types.UserDefinedType):
    cache_ok = True

    def get_col_spec(self):
        return "topk"

    def bind_processor(self, dialect):
        return lambda items: None if items is None else json.dumps(items)

    def result_processor(self, dialect, coltype):
        return lambda text: None if text is None else json.loads(text)

    class comparator_factory(sa.types.UserDefinedType.Comparator):
        def distance(self, other):
            return self.op("<~>", return_type=sa.Float)(other)


class List(Base):
    __tablename__ = "lists"
    __table_args__ = (sa.Index("lists_ranking", "ranking", postgresql_using="ktlsh"),)
    id = sa.Column(sa.BigInteger, primary_key=True)
    ranking = sa.Column(TopK)


def upgrade():
    op.execute("CREATE EXTENSION IF NOT EXISTS ktlsh")
    op.add_column("lists", sa.Column("ranking", TopK))
    op.create_index("lists_ranking", "lists", ["ranking"], postgresql_using="ktlsh")


def similar(session, items, theta):
    distance = List.ranking.distance(items)
    rows = session.execute(
        sa.select(List.id, distance, List.ranking)
        .where(distance < theta)
        .order_by(distance, List.id)
    ).all()
    return rows


def check(session):
    session.execute(sa.text(FILL))
    session.add(List(id=0, ranking=None))
    for expected in CASES:
        session.add_all(List(id=id, ranking=ranking) for id, _, ranking in expected)
        session.flush()
        before = session.scalar(sa.text(SCANS))
        rows = similar(session, expected[0][2], THETA)
        assert list(map(tuple, rows)) == expected, rows
        assert session.scalar(sa.text(SCANS)) > before, "the index was not used"
    assert session.scalar(sa.select(List.id).where(List.ranking.is_(None))) == 0
    assert session.scalar(sa.select(List.ranking).where(List.id == 0)) is None


# The table as the migration leaves it, and then as the model creates it.
with Session(sa.create_engine("postgresql+psycopg2://")) as session:
    op = Operations(MigrationContext.configure(session.connection()))
    op.create_table("lists", sa.Column("id", sa.BigInteger, primary_key=True))
    upgrade()
    check(session)
    op.drop_table("lists")
    session.expunge_all()
    Base.metadata.create_all(session.connection())
    check(session)
print("ok - SQLAlchemy", sa.__version__)
