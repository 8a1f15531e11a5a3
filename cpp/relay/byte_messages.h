// Messages kept as they were sent, for vectors narrow enough that they fit the cache.
#pragma once

namespace relay {
namespace {

class alignas(sizeof(Bytes)) Message {
public:
    OPERATION Bytes recall(Bytes, Bytes, Mask cleared) const { return ~cleared & sent_; }
    OPERATION Bytes send(Bytes to_others, Bytes to_least, Mask least, Bytes sign) {
        return sent_ = with_sign(select(least, to_least, to_others), sign);
    }

private:
    Bytes sent_;
};

}  // namespace
}  // namespace relay
