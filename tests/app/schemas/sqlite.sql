CREATE TABLE job (
  id bigint NOT NULL PRIMARY KEY,
  created_at bigint,
  updated_at bigint,
  deleted_at bigint NULL,
  state int DEFAULT 0
);

CREATE TABLE [Order] (
  [Id] INTEGER NOT NULL, -- the rowid
  [Paid] BOOLEAN NOT NULL DEFAULT 0,
  [Name] NVARCHAR(40) COLLATE NOCASE UNIQUE,
  [Note] TEXT CHECK (length([Note]) > 1),
  [Weight] REAL DEFAULT 1.5,
  [Seen] DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP,
  [Due] DATE DEFAULT (date('now', '+1 day')),
  [Anything],
  CONSTRAINT [PK_Order] PRIMARY KEY ([Id])
);
CREATE UNIQUE INDEX one_name ON [Order] (lower([Name])) WHERE NOT [Paid];
CREATE INDEX open ON [Order] ([Due] DESC) WHERE [Note] IS NULL;

CREATE TABLE OrderLine (
  OrderId INTEGER NOT NULL REFERENCES [Order] ON DELETE CASCADE,
  Line SMALLINT NOT NULL,
  Price NUMERIC(8,2) NOT NULL DEFAULT 0,
  Total DECIMAL(9,2) AS (Price * 2) STORED,
  PRIMARY KEY (OrderId, Line),
  CONSTRAINT priced CHECK (Price >= 0)
);

CREATE TABLE refund (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  order_id INTEGER,
  line SMALLINT,
  reason VARCHAR(9),
  FOREIGN KEY (order_id, line) REFERENCES OrderLine (OrderId, Line)
    ON DELETE SET NULL ON UPDATE CASCADE DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE page (id INTEGER UNSIGNED NOT NULL PRIMARY KEY, body BLOB SUB_TYPE TEXT);
