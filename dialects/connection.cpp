#include "dialects/connection.hpp"
