-- What the owner of a MySQL server may have set, and tablesync must not depend on. One a line.
SET GLOBAL sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES,PAD_CHAR_TO_FULL_LENGTH,HIGH_NOT_PRECEDENCE';
SET GLOBAL character_set_server = utf8mb4, GLOBAL collation_server = utf8mb4_unicode_ci;
SET GLOBAL innodb_default_row_format = COMPACT, GLOBAL default_storage_engine = MyISAM;
SET GLOBAL max_execution_time = 1, GLOBAL wait_timeout = 5, GLOBAL lock_wait_timeout = 1;
SET GLOBAL sql_select_limit = 2, GLOBAL max_join_size = 2, GLOBAL sql_safe_updates = ON;
SET GLOBAL autocommit = OFF, GLOBAL completion_type = 'CHAIN';
SET GLOBAL transaction_isolation = 'SERIALIZABLE';
SET GLOBAL foreign_key_checks = OFF, GLOBAL unique_checks = OFF, GLOBAL sql_auto_is_null = ON;
SET GLOBAL sql_require_primary_key = ON, GLOBAL old_alter_table = ON;
SET GLOBAL explicit_defaults_for_timestamp = OFF, GLOBAL time_zone = '+08:00';
SET GLOBAL sql_quote_show_create = OFF, GLOBAL group_concat_max_len = 4;
