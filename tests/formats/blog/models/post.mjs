// An ES module, with references, a compound index and a discriminator.
import mongoose from 'mongoose';

const { Schema } = mongoose;

const post = new Schema(
  {
    author: { type: Schema.Types.ObjectId, ref: 'Author' },
    parent: { type: Schema.Types.ObjectId, ref: 'Post' },
    topic: { type: Schema.Types.ObjectId, ref: 'Topic' },
    slug: String,
    year: Number,
  },
  { collection: 'blogPosts' },
);
post.index({ slug: 1, year: -1 }, { unique: true });

export const Post = mongoose.model('Post', post);

const video = new Schema({ seconds: { type: Number, required: true, min: 1 } });
video.index({ seconds: 1 }, { unique: true });
video.index({ slug: 1 }, { unique: true });

export const Video = Post.discriminator('Video', video);
