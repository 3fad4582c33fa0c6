#include "forms/mentions.h"

#include "base/mentions.h"

namespace hmcd::forms {

void Unmark(google::protobuf::Message& reply) {
  const google::protobuf::Reflection& access = *reply.GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  access.ListFields(reply, &fields);
  for (const auto* field : fields) {
    const std::string& name = field->name();
    const int count = field->is_repeated() ? access.FieldSize(reply, field) : 0;
    if (name == "reason" || name == "message") {
      access.SetString(&reply, field, Unmarked(access.GetString(reply, field)));
    } else if (name == "notes" || name == "remarks") {
      for (int i = 0; i < count; ++i) {
        access.SetRepeatedString(&reply, field, i,
                                 Unmarked(access.GetRepeatedString(reply, field, i)));
      }
    } else if (field->message_type() != nullptr && name != "spec" && name != "parameters" &&
               name != "rows" && name != "steps") {  // These are large, and hold no such text.
      if (!field->is_repeated()) Unmark(*access.MutableMessage(&reply, field));
      for (int i = 0; i < count; ++i) Unmark(*access.MutableRepeatedMessage(&reply, field, i));
    }
  }
}

}  // namespace hmcd::forms
