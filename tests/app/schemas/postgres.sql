CREATE TABLE job (
  id bigint NOT NULL PRIMARY KEY,
  created_at bigint,
  updated_at bigint,
  deleted_at bigint NULL,
  state int DEFAULT 0
);

CREATE TYPE "Stage" AS ENUM ('new', 'it''s done');
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);

CREATE TABLE "Order" (
  "Id" bigint GENERATED ALWAYS AS IDENTITY,
  "Paid" boolean NOT NULL DEFAULT false,
  "Stage" "Stage" NOT NULL DEFAULT 'new',
  "Count" positive DEFAULT 1,
  "Note" text COLLATE "C" CHECK ("Note" ~ '^\d'),
  "Name" varchar UNIQUE,
  "Amount" numeric,
  "Tags" text[] NOT NULL DEFAULT '{}',
  "Host" inet,
  "Opens" time(0) DEFAULT '09:00:00',
  "Day" date DEFAULT CURRENT_DATE,
  "Due" timestamp(0) DEFAULT (now() + interval '1 day'),
  "Seen" timestamptz NOT NULL DEFAULT now(),
  "Token" uuid NOT NULL DEFAULT gen_random_uuid(),
  "Meta" jsonb DEFAULT '{}',
  "Words" tsvector,
  CONSTRAINT "PK_Order" PRIMARY KEY ("Id")
);
COMMENT ON COLUMN "Order"."Paid" IS 'It''s paid';
CREATE INDEX "idx_Order_Note" ON "Order" ("Note");
CREATE INDEX words ON "Order" USING gin ("Words");
CREATE UNIQUE INDEX one_name ON "Order" (lower("Name")) WHERE NOT "Paid";
CREATE INDEX open ON "Order" ("Day" DESC) WHERE "Host" IS NULL;

CREATE TABLE "OrderLine" (
  "OrderId" integer NOT NULL REFERENCES "Order" ON DELETE CASCADE,
  "Line" smallint NOT NULL,
  "Price" numeric(8,2) NOT NULL DEFAULT 0,
  "Total" numeric(9,2) GENERATED ALWAYS AS ("Price" * 2) STORED,
  PRIMARY KEY ("OrderId", "Line")
);

CREATE TABLE refund (
  id serial PRIMARY KEY,
  order_id integer,
  line smallint CHECK (line > 0),
  FOREIGN KEY (order_id, line) REFERENCES "OrderLine"
    ON DELETE SET NULL ON UPDATE CASCADE DEFERRABLE INITIALLY DEFERRED
);

CREATE TABLE page (
  title bytea NOT NULL DEFAULT '',
  refund_id integer NOT NULL REFERENCES refund ON DELETE SET NULL
);
