// Usage: boot_cpp PROJECT_FOLDER DATABASE_URL
#include <iostream>
#include <tablesync/tablesync.hpp>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::cerr << "Usage: boot_cpp PROJECT_FOLDER DATABASE_URL\n";
    return static_cast<int>(tablesync::ExitCode::Usage);
  }

  tablesync::Options options;
  options.command = tablesync::Command::Sync;
  options.project = argv[1];
  options.db = {argv[2]};
  options.on_event = [](const tablesync::Event& event) {
    if (event.kind == tablesync::Event::Kind::StepStarted) {
      std::cerr << event.table << ": " << event.text << '\n';
    }
  };

  const tablesync::Report report = tablesync::run(options);
  std::cerr << tablesync::render_problems(report);
  if (report.exit_code != tablesync::ExitCode::Done) {
    std::cerr << tablesync::render(report);
    return static_cast<int>(report.exit_code);
  }
  std::cout << report.tables << " tables are ready\n";
  return 0;
}
