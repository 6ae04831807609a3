import { edit } from './edit.js';
import { glob } from './glob.js';
import { grep } from './grep.js';
import { read } from './read.js';
import type { FileTool } from './tool.js';
import { write } from './write.js';

export const FILE_TOOLS: Record<string, FileTool<never>> = { read, glob, grep, write, edit };
