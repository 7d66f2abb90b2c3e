CREATE TABLE job (
  id bigint NOT NULL PRIMARY KEY,
  created_at bigint,
  updated_at bigint,
  deleted_at bigint NULL,
  state int DEFAULT 0
);

CREATE TABLE `Order` (
  `Id` int(7) unsigned NOT NULL AUTO_INCREMENT PRIMARY KEY,
  `Paid` tinyint(1) NOT NULL DEFAULT 0 COMMENT 'It''s paid',
  `Stage` enum('new','it''s "done"') NOT NULL DEFAULT 'new',
  `Days` set('mon','tue') DEFAULT 'mon',
  `Note` text,
  `Code` char(3) CHARACTER SET latin1 COLLATE latin1_bin DEFAULT 'a?b',
  `Hash` binary(16),
  `Flags` bit(3) DEFAULT b'101',
  `Weight` float(7,2),
  `Since` year,
  `Opens` time NOT NULL DEFAULT '09:00:00',
  `Never` datetime NOT NULL DEFAULT '1000-01-01 00:00:00',
  `Seen` timestamp(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),
  `Token` char(36) NOT NULL DEFAULT (uuid()),
  `Meta` json,
  KEY `by_note` (`Note`(20), `Since`),
  KEY `idx_Code` (`Code`) COMMENT 'Short',
  FULLTEXT KEY `words` (`Note`)
) COMMENT 'Orders' COLLATE utf8mb4_unicode_ci;

CREATE TABLE `OrderLine` (
  `OrderId` int unsigned NOT NULL,
  `Line` smallint NOT NULL,
  `Price` decimal(8,2) NOT NULL DEFAULT 0,
  `Total` decimal(9,2) GENERATED ALWAYS AS (`Price` * 2) STORED,
  PRIMARY KEY (`OrderId`, `Line`),
  CONSTRAINT `line_order` FOREIGN KEY (`OrderId`) REFERENCES `Order` (`Id`) ON DELETE CASCADE,
  CONSTRAINT `priced` CHECK (`Price` >= 0)
);

CREATE TABLE refund (
  order_id int unsigned,
  line smallint,
  reason varchar(9) NOT NULL PRIMARY KEY,
  CONSTRAINT refund_line FOREIGN KEY (order_id, line) REFERENCES `OrderLine` (`OrderId`, `Line`)
    ON DELETE SET NULL ON UPDATE CASCADE,
  CONSTRAINT worded CHECK (reason <> 'it''s')
) CHARSET latin1;

CREATE TABLE page (
  title varbinary(255) NOT NULL DEFAULT '' PRIMARY KEY,
  kind enum('page','file') NOT NULL DEFAULT 'page',
  mime varbinary(100) DEFAULT 'unknown'
) CHARSET binary;
