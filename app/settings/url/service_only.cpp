#include "app/settings/url/readers.hpp"

namespace ts::url {
namespace {

constexpr const char* kOnEveryEngine =
    // Prisma
    "connection_limit pool_timeout socket_timeout statement_cache_size max_connection_lifetime "
    "max_idle_connection_lifetime "
    // Rails
    "pool max_connections min_connections max_age keepalive checkout_timeout reaping_frequency "
    "idle_timeout timeout reconnect encoding prepared_statements statement_limit advisory_locks "
    "connection_retries retry_deadline verify_timeout query_cache "
    // SQLAlchemy
    "pool_size max_overflow pool_recycle pool_pre_ping";

constexpr const char* kOnEveryServer =
    // Bun and postgres.js
    "max maxLifetime connectionTimeout idleTimeout prepare bigint timezone "
    // JDBC
    "socketTimeout tcpKeepAlive tcpNoDelay characterEncoding charset";

constexpr const char* kOnPostgres =
    // Poolers and providers
    "pgbouncer pool_mode supa workaround "
    // Settings of the service's sessions, which tablesync sets for itself or does not depend on
    "client_encoding statement_timeout lock_timeout idle_in_transaction_session_timeout "
    "query_timeout command_timeout min_messages "
    // node-postgres, asyncpg and pgx
    "connectionTimeoutMillis idleTimeoutMillis keepAliveInitialDelayMillis min fetch_types "
    "prepared_statement_cache_size async_fallback pool_max_conns pool_min_conns "
    "pool_max_conn_lifetime pool_max_conn_idle_time default_query_exec_mode "
    // JDBC
    "prepareThreshold preparedStatementCacheQueries preparedStatementCacheSizeMiB "
    "reWriteBatchedInserts stringtype defaultRowFetchSize preferQueryMode binaryTransfer autosave "
    "assumeMinServerVersion loadBalanceHosts hostRecheckSeconds cancelSignalTimeout loggerLevel "
    "logServerErrorDetail readOnlyMode useUnicode";

constexpr const char* kOnMysql =
    // mysql2
    "connectionLimit maxIdle queueLimit waitForConnections acquireTimeout enableKeepAlive "
    "keepAliveInitialDelay charsetNumber compress dateStrings decimalNumbers supportBigNumbers "
    "bigNumberStrings jsonStrings typeCast multipleStatements namedPlaceholders nestTables "
    "rowsAsArray stringifyObjects maxPreparedStatements connectAttributes debug trace "
    "disableEval resetOnRelease gracefulEnd "
    // Prisma, Rails, SQLAlchemy and Go
    "prefer_socket collation read_timeout write_timeout strict use_unicode binary_prefix "
    "autocommit local_infile sql_mode program_name parseTime loc multiStatements "
    "interpolateParams "
    // JDBC
    "useUnicode characterSetResults connectionCollation serverTimezone connectionTimeZone "
    "forceConnectionTimeZoneToSession preserveInstants useLegacyDatetimeCode useTimezone "
    "useJDBCCompliantTimezoneShift zeroDateTimeBehavior tinyInt1isBit yearIsDateType "
    "autoReconnect autoReconnectForPools failOverReadOnly maxReconnects initialTimeout "
    "allowMultiQueries allowLoadLocalInfile rewriteBatchedStatements useBulkStmts cachePrepStmts "
    "prepStmtCacheSize prepStmtCacheSqlLimit useServerPrepStmts useLocalSessionState "
    "cacheResultSetMetadata cacheServerConfiguration elideSetAutoCommits maintainTimeStats "
    "useCursorFetch defaultFetchSize useAffectedRows useCompression useInformationSchema "
    "useOldAliasMetadataBehavior nullCatalogMeansCurrent nullDatabaseMeansCurrent "
    "jdbcCompliantTruncation sessionVariables maxAllowedPacket maxPoolSize minPoolSize "
    "maxIdleTime permitMysqlScheme createDatabaseIfNotExist";

constexpr const char* kOnSqlite =
    "cache uri check_same_thread isolation_level detect_types cached_statements busy_timeout "
    "journal_mode synchronous foreign_keys cache_size txlock transaction_mode date_class "
    "date_string_format";

constexpr const char* kOnRedis =
    // ioredis
    "family connectTimeout commandTimeout socketTimeout keepAlive noDelay connectionName "
    "maxRetriesPerRequest enableReadyCheck enableOfflineQueue enableAutoPipelining lazyConnect "
    "autoResubscribe autoResendUnfulfilledCommands showFriendlyErrorStack stringNumbers "
    // redis-py
    "socket_timeout socket_connect_timeout socket_keepalive retry_on_timeout max_connections "
    "health_check_interval timeout decode_responses encoding encoding_errors client_name protocol "
    // go-redis
    "dial_timeout read_timeout write_timeout pool_size pool_timeout min_idle_conns max_retries";

Strings names_in(const Strings& lists) { return split(join(lists, " "), ' '); }

}  // namespace

const Strings& service_only_parameters(Engine engine) {
  static const Strings sqlite = names_in({kOnEveryEngine, kOnSqlite});
  static const Strings mysql = names_in({kOnEveryEngine, kOnEveryServer, kOnMysql});
  static const Strings postgres = names_in({kOnEveryEngine, kOnEveryServer, kOnPostgres});
  if (engine == Engine::Sqlite) return sqlite;
  return engine == Engine::Mysql ? mysql : postgres;
}

Strings service_only_redis_parameters() { return names_in({kOnRedis}); }

}  // namespace ts::url
