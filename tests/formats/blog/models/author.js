// Every SchemaType, and every rule that becomes a constraint.
const mongoose = require('mongoose');

const { Schema } = mongoose;

const author = new Schema(
  {
    name: { type: String, required: true, minLength: 2, maxLength: 5, trim: true },
    handle: { type: String, unique: true, sparse: true, match: /^[a-z]\w*$/i },
    motto: { type: String, required: true, default: 'none', get: (text) => text },
    role: { type: String, enum: ['reader', 'editor'], default: 'reader', index: true },
    age: { type: Number, min: 18, max: [65, 'too old'], validate: Number.isInteger },
    stars: { type: Number, enum: [1, 2.5], set: Math.abs },
    born: { type: Date, min: '1990-01-01', default: new Date('2001-02-03T04:05:06.120Z') },
    seen: { type: Date, default: Date.now },
    seenMs: { type: Number, default: () => Date.now() },
    token: { type: String, default: () => Math.random().toString(36) },
    active: { type: Boolean, default: false },
    photo: Buffer,
    balance: { type: Schema.Types.Decimal128, default: '10.50' },
    visits: BigInt,
    device: Schema.Types.UUID,
    anything: { type: Schema.Types.Mixed, default: {} },
    tags: [String],
    links: { type: Map, of: String },
    address: { city: { type: String, required: true, index: true } },
    card: new Schema({ number: { type: String, maxLength: 19 } }),
    place: { type: [Number], index: '2dsphere', default: undefined },
  },
  { timestamps: true },
);

module.exports = mongoose.model('Author', author);
