// JDBC. docs/drivers.md quotes the first two methods.

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

public class Client {
    record Match(long id, double distance) {}

    static List<Match> similar(Connection conn, Object items, double theta) throws SQLException {
        List<Match> matches = new ArrayList<>();
        try (PreparedStatement query = conn.prepareStatement(
                "SELECT id, ranking <~> ?::topk AS distance FROM lists"
                + " WHERE ranking <~> ?::topk < ? ORDER BY distance, id")) {
            query.setObject(1, items); // an int[], long[] or String[]
            query.setObject(2, items);
            query.setDouble(3, theta);
            ResultSet rows = query.executeQuery();
            while (rows.next())
                matches.add(new Match(rows.getLong("id"), (Double) rows.getObject("distance")));
        }
        return matches;
    }

    static void insert(Connection conn, long id, Object items) throws SQLException {
        try (PreparedStatement insert = conn.prepareStatement("INSERT INTO lists VALUES (?, ?)")) {
            insert.setLong(1, id);
            insert.setObject(2, items);
            insert.executeUpdate();
        }
    }

    static long value(Connection conn, String query) throws SQLException {
        try (var statement = conn.createStatement(); var rows = statement.executeQuery(query)) {
            rows.next();
            return rows.getLong(1);
        }
    }

    // Runs it often enough for the driver to prepare it and the server to stop planning.
    static void check(Connection conn, Object items, long first) throws SQLException {
        String scans = "SELECT pg_stat_get_xact_numscans('lists_ranking'::regclass)";
        for (int run = 0; run < 20; run++) {
            long before = value(conn, scans);
            List<Match> found = similar(conn, items, 0.2);
            if (!found.equals(List.of(new Match(first, 0), new Match(first - 1, 1 / 9.0))))
                throw new AssertionError(found);
            if (value(conn, scans) <= before)
                throw new AssertionError("the index was not used");
        }
    }

    public static void main(String[] arguments) throws SQLException {
        for (String mode : List.of("auto", "force_generic_plan")) {
            try (Connection conn = DriverManager.getConnection(
                    arguments[0], "postgres", System.getenv("PGPASSWORD"))) {
                conn.setAutoCommit(false);
                conn.createStatement().execute("SET plan_cache_mode = " + mode);
                String[] words = {"it's", "a \"b\", c", "\u00e9"};
                insert(conn, -1, new int[] {-7, -8, -9});
                insert(conn, -2, new long[] {-8, -7, -9});
                insert(conn, -3, words);
                insert(conn, -4, new String[] {words[1], words[0], words[2]});
                check(conn, new int[] {-7, -8, -9}, -1);
                check(conn, new long[] {-7, -8, -9}, -1);
                check(conn, words, -3);
                long generic = value(conn, "SELECT sum(generic_plans)"
                    + " FROM pg_prepared_statements WHERE statement ~ '^SELECT id'");
                if (!mode.equals("auto") && generic == 0)
                    throw new AssertionError("no generic plan ran");
                conn.rollback();
                if (!mode.equals("auto"))
                    System.out.println("ok - JDBC " + conn.getMetaData().getDriverVersion());
            }
        }
    }
}
