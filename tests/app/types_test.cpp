// `types`, judged by the TypeScript compiler.
#include <sys/stat.h>

#include <filesystem>

#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

namespace fs = std::filesystem;

// `Same` is stricter than assignment in both directions: it sees optional keys and `any`.
constexpr const char* kTypeChecks = R"(import type * as T from "./tables";
type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
type Holds<Claim extends true> = Claim;
type List = T.JsonValue[];
)";

// Generates the types of `folder`, and compiles `use` against them.
void check_compiles(const Folder& out, const std::string& folder, const std::string& use,
                    Strings arguments = {}) {
  arguments.insert(arguments.begin(),
                   {"types", "--project", folder, "--out", out.path("tables.ts")});
  const Finished made = run(tablesync(arguments));
  REQUIRE_MESSAGE(made.status == 0, made.err);
  out.write("use.ts", kTypeChecks + use);
  out.write("tsconfig.json", R"({"files": ["use.ts"], "compilerOptions":
      {"target": "es2020", "lib": ["es2020"], "types": [], "skipLibCheck": true}})");
  const Finished tsc =
      run({setting("NODE_MODULES") + "/.bin/tsc", "--strict", "--noEmit", "--project", out.path()});
  CHECK_MESSAGE(tsc.status == 0, (tsc.out + tsc.err + out.read("tables.ts")));
}

ino_t inode_of(const std::string& path) {
  struct stat status {};
  REQUIRE(stat(path.c_str(), &status) == 0);
  return status.st_ino;
}

}  // namespace

TEST_CASE_FIXTURE(Workspace, "Befly's rows have the keys and values that its helpers give") {
  table("_shared", R"({"level": {"name": "L", "type": "tinyint", "input": "1|2"}})");
  table("extras/loginLog", R"({"include": ["_shared"], "fields":
      {"boss": {"references": "user.id"}}})");
  table("loginLog", R"({
      "userID": {"name": "U", "type": "bigint"}, "user_name": {"name": "N", "type": "varchar"},
      "line_2": {"name": "L", "type": "text"}, "openId": {"name": "O", "type": "string"},
      "views": {"name": "V", "type": "number"}, "age": {"name": "A", "type": "number", "max": 150},
      "delta": {"name": "D", "type": "bigint", "max": 9}, "count": {"name": "C", "type": "int"},
      "boss": {"name": "B", "type": "number", "nullable": true},
      "price": {"name": "P", "type": "decimal", "scale": 2},
      "born": {"name": "B", "type": "datetime"}, "doc": {"name": "D", "type": "json"},
      "left": {"name": "L", "type": "datetime", "nullable": true},
      "tags": {"name": "T", "type": "array_string"},
      "ids": {"name": "I", "type": "varchar", "input": "array_integer", "default": ""},
      "list": {"name": "L", "type": "text", "input": "array"},
      "extra": {"name": "E", "type": "text", "input": "json"},
      "code": {"name": "C", "type": "char", "input": "integer"},
      "_note": {"name": "N", "type": "string"}})");
  check_compiles(*this, path(), R"(
type Row = Holds<Same<T.LoginLogRow, {
  id: number; createdAt: number; updatedAt: number; deletedAt: number; state: number;
  userId: number; userName: string; line2: string; openId: string | number;
  views: number | string; age: number; delta: number | string; count: number;
  boss: number | string | null; price: string; born: Date; doc: T.JsonObject | List;
  left: Date | null; tags: string[]; ids: number[] | ""; list: List; extra: string | List;
  code: string; note: string; level: 0 | 1 | 2}>>;
type Insert = Holds<Same<T.LoginLogInsert, {
  userId?: number; userName?: string; line_2?: string; openId?: string;
  views?: number | string; age?: number; delta?: number | string; count?: number;
  boss?: number | string | null; price?: number | string; born: Date | string;
  doc: T.JsonObject | List; left?: Date | string | null; tags?: string[]; ids?: number[];
  list?: List; extra?: string | T.JsonObject | List; code?: string | number; level?: 1 | 2}>>;

const least: T.LoginLogInsert = {born: "2026-01-31 12:00:00", doc: {a: [1, null]}};
const forBefly: Record<string, T.JsonValue | Date> = least;
// @ts-expect-error: no default
const noTime: T.LoginLogInsert = {doc: []};
// @ts-expect-error: Befly would drop it
const withState: T.LoginLogInsert = {...least, state: 2};
// @ts-expect-error: not nullable
const withNull: T.LoginLogInsert = {...least, userName: null};
// @ts-expect-error: not in the enum
const withDefault: T.LoginLogInsert = {...least, level: 0};
)");
}

TEST_CASE_FIXTURE(Workspace, "Befly's enums are unions, and a row may also hold the default") {
  table("pick", R"json({
      "list": {"name": "x", "type": "varchar", "input": " a | b |"},
      "given": {"name": "x", "type": "varchar", "input": "a|b", "default": "b"},
      "upper": {"name": "x", "type": "varchar", "input": "GET|put", "default": "GET"},
      "group": {"name": "x", "type": "string", "regexp": "^(?:a|B\\.c|\"|)$", "nullable": true},
      "each": {"name": "x", "type": "string", "input": "^a$|^(b|c)$", "default": "a"},
      "signed": {"name": "x", "type": "bigint", "regexp": "^(-1|1)$", "default": 1},
      "kindId": {"name": "x", "type": "varchar", "input": "07|x", "default": "x"},
      "loose": {"name": "x", "type": "string", "regexp": "^a|b$"},
      "open": {"name": "x", "type": "string", "regexp": "^(a|b)"},
      "dot": {"name": "x", "type": "string", "regexp": "^(a.|\\d)$"},
      "plus": {"name": "x", "type": "string", "input": "c|c++"},
      "alias": {"name": "x", "type": "string", "input": "@email"},
      "words": {"name": "x", "type": "int", "input": "a|b"}})json");
  check_compiles(*this, path(), R"(
type Row = Holds<Same<Omit<T.PickRow, Exclude<keyof T.UserRow, "email">>, {
  list: "a" | "b" | ""; given: "a" | "b"; upper: "GET" | "get" | "put";
  group: "a" | "B.c" | '"' | "" | null; each: "a" | "b" | "c"; signed: -1 | 1; kindId: 7 | "x";
  loose: string; open: string; dot: string; plus: string; alias: string; words: number}>>;
const good: T.PickInsert = {list: "a", kindId: "07", signed: -1};
// @ts-expect-error
const empty: T.PickInsert = {list: ""};
)");
}

TEST_CASE_FIXTURE(Workspace, "an insert's keys follow the naming rule, and a row's may merge") {
  table("file", R"({"md5": {"name": "x", "type": "string"}})");
  check_compiles(*this, path(), "type Insert = Holds<Same<T.FileInsert, {md5?: string}>>;",
                 {"--naming", "legacy"});
  table("file",
        R"({"md5": {"name": "x", "type": "string"}, "md_5": {"name": "x", "type": "int"}})");
  check_compiles(*this, path(), R"(
type Row = Holds<Same<T.FileRow["md5"], string | number>>;
type Insert = Holds<Same<T.FileInsert, {md5?: string; md_5?: number}>>;)");
}

TEST_CASE_FIXTURE(Workspace, "types and diagrams follow what the extras add and remove") {
  table("sale", R"({"stage": {"name": "S", "type": "string", "default": "new"}})");
  table("extras/sale", R"({"fields": {"stage": {"values": ["new", "paid"]}}, "retire": ["fax"],
      "columns": {"pay_method": {"type": "text", "fill": "'cash'"}}})");
  table("extras/coupon", R"({"retire": true})");
  check_compiles(*this, path(), R"(
type Stage = Holds<Same<T.SaleRow["stage"], "new" | "paid">>;
type Plain = Holds<Same<T.SaleRow["pay_method"], string>>;)");
  write("node_modules/befly/package.json", R"({"version": "3.15.17"})");
  check_compiles(*this, path(), R"(type Own = Holds<Same<T.SaleRow["payMethod"], string>>;)");
  for (const char* command : {"types", "diagram"}) {
    const std::string text = to_lower(run({command}).out);
    CHECK(contains(text, "stage"));
    CHECK(!contains(text, "fax"));
    CHECK(!contains(text, "coupon"));
  }
}

TEST_CASE_FIXTURE(Workspace, "uniCloud and Mongoose fields keep their names and their shapes") {
  write("database/uni-notes.schema.json", R"({"schema": {"title": "Notes",
      "required": ["title", "made", "owner", "any", "maybe"], "properties": {
      "title": {"bsonType": "string", "title": "Title", "description": "One line"},
      "made": {"bsonType": "timestamp", "forceDefaultValue": {"$env": "now"}},
      "owner": {"bsonType": "string", "forceDefaultValue": {"$env": "uid"}},
      "any": {}, "maybe": {"bsonType": ["bool", "null"]}, "due_at": {"bsonType": "date"},
      "kind": {"bsonType": "int", "enum": [{"value": "1", "text": "Draft",
                                            "children": [{"value": 2, "text": "Old"}]}]},
      "role": {"bsonType": "string", "enum": {"collection": "roles"}},
      "marks": {"bsonType": "array", "arrayType": "int", "enum": [-1]},
      "files": {"bsonType": "array", "arrayType": "file"},
      "mixed": {"bsonType": ["string", "int"]},
      "lines": {"bsonType": "array", "properties": {"n": {"bsonType": "double"}}},
      "place": {"required": ["city"], "properties": {
          "city": {"bsonType": "string", "enum": ["a", "b"]}, "since": {"bsonType": "date"},
          "zips": {"bsonType": "array", "items": {"bsonType": ["int", "null"]}}}}}}})");
  write("tables/posts.mongoose.json", R"({"version": 1, "collection": "blog.posts", "fields": {
      "_id": {"type": "ObjectId"}, "__v": {"type": "Int32", "default": 0},
      "state": {"type": "String", "required": true, "enum": ["new", "old"], "default": "new"},
      "stars": {"type": "Number", "required": true, "enum": [1.5, 2, null]},
      "big": {"type": "BigInt"}, "seen": {"type": "BigInt", "defaultNow": true},
      "cost": {"type": "Decimal128"}, "blob": {"type": "Buffer"}, "at": {"type": "Date"},
      "tags": {"type": "Array", "default": []}, "meta": {"type": "Embedded"}}})");
  check_compiles(*this, path(), R"(
type Note = Holds<Same<T.UniNotesRow, {
  _id: string; title: string; made: number; owner: string; any: NonNullable<T.JsonValue>;
  maybe: boolean | null; due_at: Date | null; kind: 1 | 2 | null; role: string | null;
  marks: (-1)[] | null; files: T.JsonObject[] | null; mixed: string | number | null;
  lines: {n?: number}[] | null;
  place: {city: "a" | "b"; since?: string; zips?: (number | null)[]} | null}>>;
type Post = Holds<Same<T.BlogPostsRow, {
  _id: string; __v: number | null; state: "new" | "old"; stars: 1.5 | 2; big: bigint | null;
  seen: number | null; cost: string | null; blob: Uint8Array | null; at: Date | null;
  tags: List | null; meta: T.JsonObject | null}>>;

const note: T.UniNotesInsert = {_id: "1", title: "t", owner: "o", any: 0};
const post: T.BlogPostsInsert = {_id: "1", stars: 2};
// @ts-expect-error: the database does not know `uid`
const noOwner: T.UniNotesInsert = {_id: "1", title: "t", any: 0};
// @ts-expect-error: nor does it make an `_id`
const noId: T.BlogPostsInsert = {stars: 2};
// @ts-expect-error: required inside the object
const noCity: T.UniNotesInsert = {...note, place: {}};
// @ts-expect-error: required
const noValue: T.UniNotesInsert = {...note, any: null};
)");
  const std::string text = read("tables.ts");
  CHECK_SAYS(text, "/**\n * Notes\n * A row of uni_notes.\n */\nexport type UniNotesRow");
  CHECK_SAYS(text, "  /**\n   * Title\n   * One line\n   */\n  title: string;");
  CHECK_SAYS(text, "   * - 1: Draft\n   * - 2: Old\n");
}

TEST_CASE_FIXTURE(Workspace, "hostile labels stay comments, and any name is safe") {
  const std::string label =
      R"("*/ leak /* **// `${x}` \\u002a/ \n// @ts-expect-error\u2028@ts-nocheck\r@internal \u202e\n@ts-expect-error *")";
  const auto labelled = [&](const char* json) { return replace_all(json, "LABEL", label); };
  table("userInsert", labelled(R"({"名": {"name": LABEL, "detail": LABEL, "type": "string"}})"));
  table("extras/userInsert", labelled(R"({"comment": LABEL})"));
  for (const char* stem : {"date", "record", "jsonValue", "userRow"}) table(stem, "{}");
  for (const std::string name : {"用户", "2fa", "_2fa", "a1", "a_1", "a+b", "a$x2bb", "x\u2028y"}) {
    write("database/" + name + ".schema.json", "{}");
  }
  write("database/z\xE9\xE0\x83\x80.schema.json", "{}");
  write("tables/a.mongoose.json", R"({"version": 1, "collection": "*/ a"})");
  write("database/odd.schema.json", labelled(R"({"title": LABEL, "properties": {
      "a\"b": {"bsonType": "string", "description": LABEL, "enum": [{"value": LABEL, "text": LABEL}]},
      "1": {"bsonType": "int"}, "new": {"bsonType": "int"}, "__proto__": {"bsonType": "int"},
      "in": {"properties": {LABEL: {"bsonType": "bool", "title": LABEL}, "": {"bsonType": "int"}}}}})"));
  check_compiles(*this, path(), labelled(R"(
type Names = [T.UserInsert, T.UserInsertRow, T.UserInsertInsert, T.UserRowRow, T.DateRow,
  T.RecordRow, T.JsonValueRow, T.用户Row, T.$2faRow, T._2faRow, T.A1Row, T.A_1Row, T.A$x2bbRow,
  T.A$x24x2bbRow, T.X$xe2$x80$xa8yRow, T.$x2a$x2fARow, T.Z$xe9$xe0$x83$x80Row];
type Odd = Holds<Same<T.OddRow, {_id: string; 'a"b': LABEL | null; 1: number | null;
  new: number | null; __proto__: number | null; in: {LABEL?: boolean; ""?: number} | null}>>;
type Unwritable = Holds<Same<T.UserInsertRow["名"], string>>;
// @ts-expect-error: a table with no fields takes none
const some: T.DateInsert = {a: 1};
)"));
  const std::string text = read("tables.ts");
  CHECK_SAYS(text, " * *\\/ leak /* **\\// `${x}`");
  CHECK_FALSE(contains(text, "\u2028"));
  for (const std::string& line : split(text, '\n')) {
    if (trim(line).starts_with('*')) CHECK_FALSE(contains(line, "@"));
  }
}

TEST_CASE_FIXTURE(Workspace, "a field of several types at every level stays small") {
  std::string field = "{}";
  for (int i = 0; i < 30; ++i) {
    field.insert(0, R"({"bsonType": ["object", "array", "object"], "properties": {"a": )");
    field += "}}";
  }
  write("database/deep.schema.json", field);
  check_compiles(*this, path(), "");
  CHECK(read("tables.ts").size() < 10'000);
}

TEST_CASE("the types of real projects compile" * doctest::skip(corpus_path("").empty())) {
  for (const char* project : {"befly-2025-12", "befly-2026-01"}) {
    check_compiles(Folder(), corpus_path(project),
                   R"(type Role = Holds<Same<T.AddonAdminAdminInsert["roleType"],
                                             "admin" | "user" | undefined>>;)");
  }
  check_compiles(Folder(), corpus_path("unicloud"),
                 R"(type Id = Holds<Same<T.OpendbAppListRow["appid"], string>>;)");
}

TEST_CASE_FIXTURE(Workspace, "--out writes only a change, and --exit-code writes nothing") {
  const std::string file = path("src/tables.ts");
  const Strings check = {"types", "--out", file, "--exit-code"};
  CHECK_SAYS(at(report(2, check), "error"), "is missing; run the same command without --exit-code");
  CHECK_FALSE(has("src"));

  const std::string first = report(0, {"types", "--out", file});
  CHECK(at(first, "files.0") == file);
  CHECK(at(first, "types") == "null");
  const std::string text = read("src/tables.ts");
  CHECK(run({"types"}, {"DATABASE_URL=not a URL"}).out == text);
  CHECK(at(report(0, {"types"}), "types") == text);

  for (const std::string& same : {text, replace_all(text, "\n", "\r\n")}) {
    write("src/tables.ts", same);
    const ino_t inode = inode_of(file);
    report(0, check);
    CHECK(at(report(0, {"types", "--out", file}), "files") == "[]");
    CHECK(inode_of(file) == inode);
  }

  write("src/tables.ts", text);
  table("user", kUserWithBio);
  const std::string stale = report(2, check);
  CHECK(at(stale, "status") == "pending");
  CHECK_SAYS(at(stale, "error"), "is out of date");
  CHECK(read("src/tables.ts") == text);

  fs::create_symlink(file, path("link.ts"));
  report(0, {"types", "--out", path("link.ts")});
  CHECK(fs::is_symlink(path("link.ts")));
  report(0, check);
}

TEST_CASE_FIXTURE(Workspace, "--out destroys nothing") {
  write("own.ts", "export const mine = 1;\n");
  CHECK_SAYS(refusal({"types", "--out", path("own.ts")}), "was not generated by tablesync");
  CHECK_SAYS(at(report(2, {"types", "--out", path("own.ts"), "--exit-code"}), "error"), "move it");
  CHECK(read("own.ts") == "export const mine = 1;\n");
  CHECK_SAYS(refusal({"types", "--out", path("tables")}), "is a folder");
  CHECK_SAYS(refusal({"types", "--out", path("new/")}), "is a folder");
  REQUIRE(mkfifo(path("pipe").c_str(), 0600) == 0);
  CHECK_SAYS(refusal({"types", "--out", path("pipe")}), "cannot read");
  CHECK_SAYS(refusal({"types", "--exit-code"}), "needs --out");

  write("tables.ts", "");
  report(0, {"types", "--out", path("tables.ts")});
  const std::string text = read("tables.ts");
  CHECK_SAYS(text, "UserRow");
  table("user", R"({"email": {"name": "E-mail!", "type": "string"}})");
  CHECK(run({"types", "--strict", "--out", path("tables.ts")}).status ==
        run({"check", "--strict"}).status);
  CHECK(read("tables.ts") == text);
}

}  // namespace ts::test
