import java.sql.*;

/** Runs URL QUERY PARAMETER... in a read-only transaction. Prints the column types, then the rows. */
public class RunQuery {
    public static void main(String[] arguments) throws SQLException {
        try (Connection connection = DriverManager.getConnection(arguments[0])) {
            connection.setAutoCommit(false);
            connection.setReadOnly(true);
            PreparedStatement statement = connection.prepareStatement(arguments[1]);
            for (int at = 2; at < arguments.length; at++) {
                boolean isNumber = arguments[at].matches("\\d+");
                statement.setObject(at - 1, isNumber ? Integer.valueOf(arguments[at]) : arguments[at]);
            }
            ResultSetMetaData columns = statement.getMetaData();
            for (int at = 1; at <= columns.getColumnCount(); at++) {
                System.out.print(columns.getColumnName(at) + " " + columns.getColumnTypeName(at) + "|");
            }
            // From its fifth run on, a statement is prepared on the server, with binary results.
            for (int run = 0; run < 6; run++) statement.executeQuery().close();
            for (ResultSet rows = statement.executeQuery(); rows.next(); ) {
                System.out.print("\n" + rows.getInt("rank") + " " + rows.getString("name"));
            }
        }
    }
}
