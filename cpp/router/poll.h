#pragma once

#include <functional>

namespace router {

// Long work calls this many times a second. It may throw to abandon the work.
using Poll = std::function<void()>;

}  // namespace router
