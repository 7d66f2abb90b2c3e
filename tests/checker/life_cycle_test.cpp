// The keys that fill, repair, seed and remove.
#include "tests/checker/projects.hpp"

namespace ts::test {
namespace {

Files shop(const std::string& extras, Files more = {}) {
  more.merge(
      Files{{"tables/customer.json", table_of({"city"})},
            {"tables/purchase.json", R"({"city": {"name": "City", "type": "string", "max": 5},
                      "qty": {"name": "Quantity", "type": "int"}, "customerId": {"name": "Customer", "type": "number"}})"},
            {"tables/extras/purchase.json", extras}});
  return more;
}

Files with_rows(const std::string& values) {
  return shop(R"({"rows": {"key": ["city"], "values": [)" + values + "]}}");
}

TEST_CASE("what cannot be meant is refused, with its line") {
  check_problems({
      {shop("{\"drop\": [\n»\"qty\"]}"), "error[invalid_removal]", "is still declared"},
      {shop(R"({"retire": [»"customerId"]})"), "error[invalid_removal]", "is still declared"},
      {shop(R"({"retire": [»"createdAt"]})"), "error[invalid_removal]", "is still declared"},
      {shop(R"({"retire": ["fax"], "drop": [»"fax"]})"), "error[invalid_removal]", "keep one"},
      {shop(R"({"fields": {"qty": {"renamedFrom": ["n", "count"]}}, "drop": [»"n"]})"),
       "error[invalid_removal]", "an old name of `qty`"},
      {shop(R"({»"drop": true})"), "error[invalid_removal]", "the table is still declared"},
      {shop("{}", {{"tables/extras/gone.json", R"({"drop": true, »"comment": "x"})"}}),
       "error[invalid_removal]", "declares nothing"},
      {shop("{}", {{"tables/extras/gone.json", R"({»"drop": true, "table": "customer"})"}}),
       "error[invalid_removal]", "still claims"},
      {shop(R"({"fields": {"qty": {"fill": »"qty + 1"}}})"), "error[invalid_fill]",
       "reads that same column"},
      {shop(R"x({"fields": {"qty": {"fill": »"(SELECT purchase.QTY)"}}})x"), "error[invalid_fill]",
       "reads that same column"},
      {shop(R"({"fields": {"qty": {"generated": "1", "fill": »"1"}}})"), "error[invalid_fill]",
       "the server gives"},
      {shop(R"({"fields": {"qty": {"fill": »"1; DROP TABLE customer"}}})"), "error[invalid_sql]",
       "stray `;`"},
      {shop(R"({"fields": {"qty": {"repair": »"DROP TABLE customer"}}})"), "error[invalid_sql]",
       "no UPDATE"},
      {shop(R"({"fields": {"qty": {"repair": [»"UPDATE purchase SET qty = 1; COMMIT"]}}})"),
       "error[invalid_sql]", "stray `;`"},
      {shop(R"({"fields": {"city": {"values": ["a"], "renamedValues": {»"b": "c"}}}})"),
       "error[invalid_enum]", "need the second"},
      {shop(R"({"renamedFrom": ["old", »"customer"]})"), "error[invalid_rename]", "also claims"},
      {shop(R"({"fields": {"city": {"renamedFrom": »"customer.city"}}})"), "error[invalid_rename]",
       "use `fill`"},
      {with_rows(R"({"city": "a", »"qtty": 1})"), "error[unknown_field]", "did you mean `qty`"},
      {with_rows("{\"city\": \"a\"},\n»{\"city\": \"a\"}"), "error[duplicate_row]",
       "line 1 has the same city"},
      {with_rows(R"({"id": 1, "city": "a"}, »{"id": 1.0, "city": "b"})"), "error[duplicate_row]",
       "the same id"},
      {with_rows(R"(»{"qty": 1})"), "error[invalid_row]", "needs a value for `city`"},
      {with_rows(R"({"city": »"too long"})"), "error[invalid_row]", "a string that it holds"},
      {with_rows(R"({"city": "a", "qty": »null})"), "error[invalid_row]", "not nullable"},
      {shop(R"({"rows": {"key": ["city"], "file": »"../rows.json"}})"), "error[invalid_row]",
       "there is no file"},
      {shop(R"({"rows": {"key": ["city"], "file": "data/rows.json"}})",
            {{"data/rows.json", R"([{"city": »7}])"}}),
       "error[invalid_row]", "a string"},
  });
}

TEST_CASE("a fill may read a column of its name in another table") {
  const Project project = load(shop(
      R"x({"fields": {"city": {"fill": "(SELECT city FROM customer WHERE customer.id = customer_id)"}}})x"));
  CHECK(join(findings_of(project), "\n") == "");
}

TEST_CASE("a required key has no default, and gives no warning") {
  const Project project =
      load(shop(R"({"fields": {"customerId": {"references": "customer.id"}}})"));
  CHECK(join(findings_of(project), "\n") == "");
  CHECK(find_named(project.schema.tables, "purchase")
            ->column("customer_id")
            ->default_value.is_none());
}

TEST_CASE("an addon's table is retired under its prefix, and its rows come from its own folder") {
  const Project project = load({{"addons/shop/tables/role.json", table_of({"code"})},
                                {"addons/shop/tables/extras/role.json",
                                 R"({"rows": {"key": ["code"], "file": "data/role.json"}})"},
                                {"addons/shop/data/role.json", R"([{"code": "a"}])"},
                                {"addons/shop/tables/extras/oldCart.json", R"({"retire": true})"}});
  CHECK(join(findings_of(project), "\n") == "");
  CHECK(join(names_of(project.schema.retired), " ") == "addon_shop_old_cart");
  CHECK(project.schema.tables.front().life->lookup.rows.size() == 1);
}

}  // namespace
}  // namespace ts::test
