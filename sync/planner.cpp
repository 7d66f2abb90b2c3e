#include "sync/plan.hpp"
