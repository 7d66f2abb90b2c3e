// Takes a chunker to its end, on the run's connection and perhaps on a second one.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "sync/run/jobs/second_worker.hpp"

namespace ts {

class BatchLoop {
 public:
  // Throws DatabaseError.
  BatchLoop(std::unique_ptr<Chunker> chunker, Connection& connection,
            const RunOptions& run_options);

  // Runs batches until some rows are done, or all. Throws DatabaseError; after Fault::Busy it can
  // be called again.
  void advance();

  // Opens the second connection once, if the chunker allows it and enough is left to do.
  void share(const Address& address, const std::string& table);

  bool is_finished() const { return is_finished_; }
  std::int64_t rows_done() const { return backlog_.rows_done; }
  std::int64_t rows_total() const;
  std::int64_t offenders() const { return backlog_.offenders; }

 private:
  void restock();
  void end_pass();

  std::unique_ptr<Chunker> chunker_;
  const RunOptions& run_options_;
  Backlog backlog_;
  Worker worker_;
  bool may_share_ = chunker_->can_be_shared;
  bool is_finished_ = false;
  std::optional<SecondWorker> second_worker_;  // last, since it uses the others until it ends
};

}  // namespace ts
