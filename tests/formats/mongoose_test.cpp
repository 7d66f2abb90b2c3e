#include <unistd.h>

#include "tests/formats/project.hpp"

namespace ts::test {
namespace {

// A Node.js project that has Mongoose installed.
struct Models : DocumentProject {
  Models() { REQUIRE(symlink(setting("NODE_MODULES").c_str(), path("node_modules").c_str()) == 0); }

  void model(const std::string& code) const {
    write("models/model.js", "const mongoose = require('mongoose');\n" + code);
  }

  Finished describe(int status = 0) const {
    Finished finished = test::run({source_path("scripts/tablesync-mongoose"), "--project", path()});
    REQUIRE_MESSAGE(finished.status == status, finished.err);
    return finished;
  }
};

struct Blog : Models {
  Blog() {
    copy(source_path("tests/formats/blog"));
    describe();
  }
};

void try_authors(TestDatabase& database) {
  const Strings bad_handles = {"'1a'", "'a-b'", "'aé'"};
  try_rows(database, "authors", "(_id, name) VALUES ('7', 'Ann')",
           {{"name", {"'Bo'", "'abcde'"}, {"NULL", "'B'", "'abcdef'"}},
            {"motto", {"' '"}, {"NULL", "''"}},
            {"handle", {"'Ann_1'", "''", "NULL"}, {"'bo'"}},
            {"handle", {}, database.server() == "sqlite" ? Strings{} : bad_handles},
            {"role", {"'editor'"}, {"'Editor'"}},
            {"age", {"18", "65", "20.5"}, {"17.9", "66"}},
            {"stars", {"1", "2.5"}, {"2"}},
            {"born", {"'1990-01-01 00:00:00'"}, {"'1989-12-31 12:00:00'"}},
            {"photo|visits", {"'bytes'|9223372036854775807"}, {}},
            {"device", {"'09190f70-3d30-11e5-8814-0f4df9a59c41'"}, {}},
            {"links|address|card", {R"('{"a": "b"}'|'{"city": "c"}'|'{}')"}, {}}});
}

TEST_CASE_FIXTURE(Blog, "models become tables that enforce their rules") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    sync(database);
    database.sql(
        "INSERT INTO authors (_id, name, handle) VALUES ('1', 'Bo', 'bo'), ('2', 'Cy', NULL)");
    CHECK(database.sql(R"(SELECT role, tags, anything, place, token, __v FROM authors
        WHERE _id = '1' AND NOT active AND balance = 10.5 AND "seenMs" > 1700000000000
        AND seen > '2024-01-01' AND "createdAt" > '2024-01-01' AND "updatedAt" > '2024-01-01'
        AND born > '2001-02-02' AND born < '2001-02-04')") == "reader|[]|{}|NULL|NULL|0");
    try_authors(database);

    database.sql("INSERT INTO blog_posts (_id, slug, year) VALUES ('1', 'a', 2020)");
    try_rows(database, "blog_posts", "(_id) VALUES ('7')",
             {{"author", {"'2'"}, {"'3'"}},
              {"parent", {"'1'"}, {"'2'"}},
              {"topic", {"'any'"}, {}},
              {"slug|year", {"'a'|2021", "'b'|2020"}, {"'a'|2020"}},
              {"seconds", {"1", "NULL"}, {"0"}}});
    CHECK(indexes_of(live_table(database, "authors")) == "handle unique; role");
    CHECK(indexes_of(live_table(database, "blog_posts")) ==
          "author; parent; seconds unique; slug; slug,year- unique; topic");
  }
}

TEST_CASE_FIXTURE(Blog, "every rule that is not enforced is listed, and the files are stable") {
  const std::string json = report(0, {"check"});
  const Strings rules = listed(json, "unenforced", {"column", "rule"});
  for (const char* rule :
       {"name:trim", "motto:get", "stars:set", "age:validate", "token:default", "_id:auto",
        "address.city:required", "address.city:index", "card.number:maxLength", "place:index",
        "updatedAt:timestamps", "topic:ref", "seconds:required", "slug:unique"}) {
    CHECK_MESSAGE(contains(rules, rule), rule, " is not among ", join(rules, " "));
  }
  CHECK(listed(json, "diagnostics", {"code"}) == Strings{"reference_not_enforced"});
  const std::string first = read("tables/authors.mongoose.json");
  describe();
  CHECK(read("tables/authors.mongoose.json") == first);
}

TEST_CASE_FIXTURE(Models, "a path is not taken for a timestamp or a version that is turned off") {
  model(
      "mongoose.model('Note', new mongoose.Schema({undefined: Date, false: Number}, {versionKey: "
      "false}));");
  describe();
  CHECK_FALSE(contains(read("tables/notes.mongoose.json"), "default"));
}

TEST_CASE_FIXTURE(Models, "an edited model evolves its table") {
  const auto declare = [&](const std::string& paths) {
    model("mongoose.model('Note', new mongoose.Schema({" + paths + "}, {versionKey: false}));");
    describe();
    return read("tables/notes.mongoose.json");
  };
  const std::string before = declare("size: {type: Number, max: 5}, old: String");
  const std::string after =
      declare("size: {type: Number, min: 3, index: true}, at: {type: Date, default: Date.now}");
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    write("tables/notes.mongoose.json", before);
    sync(database);
    database.sql("INSERT INTO notes (_id, size, old) VALUES ('1', 2, 'kept')");
    write("tables/notes.mongoose.json", after);
    CHECK(join(listed(sync(database, 3), "held", {"level", "reason"}), " ") ==
          "blocked:data skipped:undeclared");
    CHECK(database.sql("SELECT old FROM notes WHERE at IS NULL") == "kept");
    try_rows(database, "notes", "(_id) VALUES ('7')", {{"size", {"2", "6"}, {}}});
  }
}

TEST_CASE_FIXTURE(Models, "a model file that connects as it loads opens no connection") {
  model(R"(require('node:net').Socket.prototype.connect = () => process.exit(9);
           const url = 'mongodb://' + encodeURIComponent(__dirname + '/none.sock');
           setInterval(() => {}, 1000);
           mongoose.connect(url);
           mongoose.createConnection(url).model('Log', new mongoose.Schema({line: String}));)");
  write("models/wait.mjs", "await new Promise((done) => setTimeout(done, 50));");
  describe();
  CHECK(at(read("tables/logs.mongoose.json"), "fields.line.type") == "String");
}

TEST_CASE_FIXTURE(Models, "the script names what is wrong, and writes nothing") {
  CHECK_SAYS(describe(1).err, "models");
  model("");
  CHECK_SAYS(describe(1).err, "calls mongoose.model()");
  model("mongoose.model('Note', new mongoose.Schema({})); throw new Error('no settings');");
  CHECK_SAYS(describe(1).err, "no settings");
  CHECK_FALSE(has("tables"));
  CHECK(test::run({source_path("scripts/tablesync-mongoose"), "--nope"}).status == 64);
}

TEST_CASE_FIXTURE(DocumentProject, "a description from a later release is refused") {
  write("tables/notes.mongoose.json", R"({"version": 2, "collection": "notes"})");
  CHECK(at(report(4, {"check"}), "diagnostics.0.code") == "unknown_version");
}

constexpr const char* kDecorators = R"({"compilerOptions": {"module": "nodenext", "baseUrl": ".",
    "experimentalDecorators": true, "emitDecoratorMetadata": true, "paths": {"@lib/*": ["lib/*"]}}})";

TEST_CASE_FIXTURE(Models, "NestJS's classes are described, from TypeScript") {
  write("tsconfig.json", kDecorators);
  write("lib/size.ts", "export enum Size { Small = 's', Large = 'l' }");
  write("models/cat.schema.ts", R"(
    import {Prop, Schema, SchemaFactory} from '@nestjs/mongoose';
    import {Size} from '@lib/size.js';
    @Schema() class Collar { @Prop() colour: string; }
    export const CollarSchema = SchemaFactory.createForClass(Collar);
    @Schema({collection: 'pets'}) export class Cat {
      @Prop({required: true}) age: number;
      @Prop({enum: Size}) size: Size;
      @Prop() collar: Collar;
    }
    export const CatSchema = SchemaFactory.createForClass(Cat);)");
  CHECK(describe().out == "wrote " + path("tables/pets.mongoose.json") + "\n");
  const std::string file = read("tables/pets.mongoose.json");
  CHECK(at(file, "fields.age") == R"({"required":true,"type":"Number"})");
  CHECK(at(file, "fields.size") == R"({"enum":["l","s"],"type":"String"})");

  write("models/cat.module.ts", R"(
    import {MongooseModule} from '@nestjs/mongoose';
    import {CatSchema} from './cat.schema';
    MongooseModule.forFeature([{name: 'Kitten', schema: CatSchema, collection: 'kittens'}]);)");
  CHECK(describe().out == "wrote " + path("tables/kittens.mongoose.json") + "\n");
}

TEST_CASE_FIXTURE(Models, "Typegoose's classes are described") {
  write("tsconfig.json", kDecorators);
  write("models/user.ts", R"(
    import {prop} from '@typegoose/typegoose';
    export class Base { @prop() note?: string; }
    export class Job { @prop() title?: string; }
    export class User extends Base { @prop({min: 18}) age?: number; @prop() job?: Job; })");
  CHECK(describe().out == "wrote " + path("tables/users.mongoose.json") + "\n");
  CHECK(at(read("tables/users.mongoose.json"), "fields.age.min") == "18");
  CHECK(at(read("tables/users.mongoose.json"), "fields.note.type") == "String");
}

TEST_CASE_FIXTURE(Models, "TypeScript without its tooling says what to do") {
  remove("node_modules");
  write("node_modules/mongoose/index.js",
        "module.exports = require('" + setting("NODE_MODULES") + "/mongoose');");
  write("models/user.ts", "enum Role { Admin }");
  CHECK_SAYS(describe(1).err, "install typescript 5 or tsx in the project");
}

TEST_CASE_FIXTURE(Models,
                  "a model's own hooks are listed, and a path that one clears can be NULL") {
  model(R"(const schema = new mongoose.Schema({again: {type: String, required: true},
        parts: [new mongoose.Schema({})]}, {timestamps: true});
      schema.pre('save', function () { this.again = undefined; });
      mongoose.model('User', schema);)");
  describe();
  const std::string notes = at(read("tables/users.mongoose.json"), "unenforced");
  CHECK_SAYS(notes, "the database runs no pre('save') hook");
  CHECK(notes.find(" hook") == notes.rfind(" hook"));
  write("tables/extras/users.json", R"({"nullable": ["again"]})");
  TestDatabase database("sqlite");
  sync(database);
  CHECK(database.accepts("INSERT INTO users (_id) VALUES ('1')"));
}

TEST_CASE_FIXTURE(Models, "soft references keep their index, and lose their constraint") {
  model("mongoose.model('User', new mongoose.Schema({boss: {type: 'ObjectId', ref: 'User'}}));");
  describe();
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    remove("tablesync.json");
    sync(database);
    CHECK(live_table(database, "users").foreign_keys.size() == 1);
    write("tablesync.json", R"({"soft_references": true})");
    sync(database);
    CHECK(live_table(database, "users").foreign_keys.empty());
    CHECK(indexes_of(live_table(database, "users")) == "boss");
    CHECK(database.accepts("INSERT INTO users (_id, boss) VALUES ('1', '')"));
  }
}

}  // namespace
}  // namespace ts::test
